#pragma once

// What the classes of file.h share in calling the C library. For their source files only.

#include <hdf5.h>

#include <functional>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "io/hdf5/file.h"

namespace dampopt::io::hdf5 {

// Held around every call. It lets one thread in at a time, and turns off the printing of errors
// and the loading of plugins; a host program that uses HDF5 gets its own settings back afterwards.
class Session {
 public:
  explicit Session(bool allow_plugins = false);
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

 private:
  std::lock_guard<std::recursive_mutex> lock_;
  H5E_auto2_t printer_ = nullptr;
  void* printer_data_ = nullptr;
  unsigned plugins_ = 0;
};

// Owns an identifier of any kind, or a negative one.
class Handle {
 public:
  explicit Handle(hid_t id) : id_(id) {}
  ~Handle();
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;

  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

struct FileState {
  std::string name;
  bool allow_external = false;
  std::set<std::filesystem::path> other_files;  // that reading has led to
  // For a source of a virtual dataset: the file that was opened first, and the steps from it.
  std::filesystem::path first;
  Index depth = 0;
  hid_t id = H5I_INVALID_HID;

  FileState() = default;
  ~FileState();
  FileState(const FileState&) = delete;
  FileState& operator=(const FileState&) = delete;
};

// Why the last call failed: the system's reason if there is one, or else the library's.
std::string last_error();

// Behind an external link, that is not the file that was opened.
std::filesystem::path file_holding(hid_t object);

// Throws InputError for an object that would make the library open another file.
[[noreturn]] void refuse_external(const std::string& place, std::string_view what);

// New identifiers, for a Handle.
template <Element T>
hid_t new_type();
hid_t new_space(const Shape& shape);

// Lets `transfer` fill a buffer of the memory type that it is given.
using Transfer = std::function<void(hid_t memory_type, void* buffer)>;

// The `count` elements of a dataset or an attribute whose elements are of the type `stored`.
template <Element T>
std::vector<T> read_elements(hid_t stored, Index count, const Transfer& transfer,
                             const std::string& place);

// Calls write(buffer) with the values as new_type<T>() lays them out.
template <Element T, typename Write>
void with_buffer(std::span<const T> values, const Write& write) {
  if (values.empty()) return;
  if constexpr (std::same_as<T, std::string>) {
    std::vector<const char*> pointers;
    pointers.reserve(values.size());
    for (const std::string& value : values) pointers.push_back(value.c_str());
    write(pointers.data());
  } else {
    write(values.data());
  }
}

#define DAMPOPT_FOR_EACH_ELEMENT(DO) \
  DO(double) DO(std::int64_t) DO(std::int32_t) DO(Complex) DO(std::string)

}  // namespace dampopt::io::hdf5
