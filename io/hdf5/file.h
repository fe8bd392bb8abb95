#pragma once

// HDF5 files as groups, datasets and attributes. Any thread may use them. HDF5 itself never prints:
// a failure to read throws InputError, a failure to write std::runtime_error, and both name the
// file and the object.
//
//   hdf5::File file = hdf5::File::create(pending.path(), output);
//   const hdf5::Group group = file.create_group("damping");
//   group.write("viscosity", viscosities);
//   group.set_attribute("status", "optimal");
//   file.close();
//   pending.commit();

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "solver/core/matrix.h"

namespace dampopt::io::hdf5 {

// What arrays and attributes hold. Complex is the compound (r, i), and text is UTF-8. On reading,
// numbers of any stored width convert; a real number converts to an integer only if it is whole.
template <typename T>
concept Element = std::same_as<T, double> || std::same_as<T, std::int64_t> ||
    std::same_as<T, std::int32_t> || std::same_as<T, Complex> || std::same_as<T, std::string>;

using Shape = std::vector<Index>;  // the last index runs fastest; empty for a scalar

struct FileState;
class Handle;

// A group or a dataset. It keeps its file open.
class Object {
 public:
  const std::string& path() const { return path_; }      // "/damping/G"
  std::string place() const;                             // "bridge.h5:/damping/G"
  [[noreturn]] void fail(std::string_view cause) const;  // InputError at place()

  bool has_attribute(const std::string& name) const;
  template <Element T>
  T attribute(const std::string& name) const;
  template <Element T>
  std::vector<T> attribute_list(const std::string& name) const;

  void set_attribute(const std::string& name, double value) const;
  void set_attribute(const std::string& name, std::string_view value) const;
  void set_attribute(const std::string& name, std::span<const std::int64_t> values) const;
  void set_attribute(const std::string& name, std::integral auto value) const {
    const std::int64_t wide = value;
    write_attribute(name, std::span(&wide, 1), {});
  }

  // Refuses a `format_version` attribute that is missing or above `newest`. `kind` is "result",
  // say.
  void check_format_version(std::string_view kind, std::int64_t newest) const;

 protected:
  Object(std::shared_ptr<FileState> file, std::shared_ptr<const Handle> handle, std::string path);

  std::int64_t id() const;
  double file_bytes() const;  // of the file that holds it
  // Passes on the result of a call to the C library unless it is negative.
  std::int64_t reading(std::int64_t status) const;
  std::int64_t writing(std::int64_t status) const;

  std::shared_ptr<FileState> file_;
  std::shared_ptr<const Handle> handle_;
  std::string path_;

 private:
  template <Element T>
  void write_attribute(const std::string& name, std::span<const T> values,
                       const Shape& shape) const;
};

class Dataset : public Object {
 public:
  enum class Kind { integer, real, text, compound, other };

  Kind kind() const;
  Shape shape() const;
  Index size() const;                        // the number of elements
  std::vector<std::string> members() const;  // of a compound

  // All elements, or one member of each if they are compounds. A size that the file is too small
  // to hold is refused before allocating.
  template <Element T>
  std::vector<T> read(const std::string& member = {}) const;
  // The same for `count` values of the first index, from `first` on.
  template <Element T>
  std::vector<T> read_rows(Index first, Index count, const std::string& member = {}) const;
  template <Element T>
  T scalar(const std::string& member = {}) const;  // the only element

  // The dataset that a member of the only element refers to.
  Dataset referenced(const std::string& member) const;

  // Throws InputError if the file cannot hold `count` elements, however well compressed.
  void check_stored(Index count) const;
  // Throws InputError if a part of it was never written, and would read as zeros.
  void check_filled() const;

 private:
  friend class Group;
  using Object::Object;

  double element_bytes() const;
  void check_chunks() const;
  // `creation` is the dataset's creation property list.
  void check_external_storage(std::int64_t creation) const;
  void check_virtual_sources(std::int64_t creation) const;
  [[noreturn]] void fail_to_read() const;
};

// A name may be a path, "a/b/c"; one that begins with a slash starts at the root.
class Group : public Object {
 public:
  bool has(const std::string& name) const;
  bool has_group(const std::string& name) const;
  bool has_dataset(const std::string& name) const;
  std::vector<std::string> names() const;  // in alphabetical order
  // Whether the name is a soft or external link, and no object of its own.
  bool is_link(const std::string& name) const;
  // The same for all paths that lead to one group.
  std::pair<std::uint64_t, std::uint64_t> address() const;

  Group group(const std::string& name) const;
  Dataset dataset(const std::string& name) const;

  template <Element T>
  std::vector<T> read(const std::string& name) const {
    return dataset(name).read<T>();
  }
  std::string read_text(const std::string& name) const {
    return dataset(name).scalar<std::string>();
  }
  // Of a dataset of shape (columns, rows), which is how a DenseMatrix lies in memory.
  template <Element T>
  DenseMatrix<T> read_columns(const std::string& name) const {
    const Dataset stored = dataset(name);
    const Shape shape = stored.shape();
    if (shape.size() != 2) stored.fail("must have two dimensions");
    DenseMatrix<T> matrix;
    matrix.rows = shape[1];
    matrix.columns = shape[0];
    matrix.values = stored.read<T>();
    return matrix;
  }

  Group create_group(const std::string& name) const;
  template <Element T>
  Dataset write(const std::string& name, std::span<const T> values, const Shape& shape) const;
  template <Element T>
  Dataset write(const std::string& name, const std::vector<T>& values) const {
    return write<T>(name, values, {std::ssize(values)});
  }
  Dataset write_text(const std::string& name, const std::string& text) const {
    return write(name, std::span(&text, 1), {});
  }
  template <Element T>
  Dataset write_columns(const std::string& name, const DenseMatrix<T>& matrix) const {
    return write<T>(name, matrix.values, {matrix.columns, matrix.rows});
  }

  void remove(const std::string& name) const;

 protected:
  using Object::Object;

 private:
  std::string path_of(const std::string& name) const;
  std::shared_ptr<const Handle> find(const std::string& name) const;  // null if there is none
  std::shared_ptr<const Handle> require(const std::string& name, bool group) const;
};

// The root group. No file is locked, so that parallel jobs can read on any file system.
class File : public Group {
 public:
  // For reading. Without `allow_external`, nothing that leads to another file is followed
  // (external links, external storage, virtual datasets), and no filter plugin is loaded.
  static File open(const std::filesystem::path& file, bool allow_external = false);

  // For writing, to the path of a PendingFile; messages call the file `name`. create() starts an
  // empty file, and update() goes on with the HDF5 file that has been copied there.
  static File create(const std::filesystem::path& file, const std::filesystem::path& name);
  static File update(const std::filesystem::path& file, const std::filesystem::path& name);

  // The files that links, external storage and virtual datasets have led to so far.
  std::vector<std::filesystem::path> other_files() const;

  // Ends the writing, and throws if any of it has failed. The file's objects are closed with it.
  void close();

 private:
  friend class Dataset;
  using Group::Group;

  // `access` is a file access property list. An open file can be opened again only with its own.
  static File open_with(const std::filesystem::path& file, bool allow_external,
                        std::int64_t access);
  static File for_writing(const std::filesystem::path& file, const std::filesystem::path& name,
                          bool empty);
};

// Whether the file has HDF5's signature. Throws InputError if it cannot be read.
bool is_hdf5(const std::filesystem::path& file);

}  // namespace dampopt::io::hdf5
