#include <fmt/core.h>

#include "io/hdf5/library.h"
#include "io/text/decode.h"
#include "solver/core/error.h"

namespace dampopt::io::hdf5 {

Object::Object(std::shared_ptr<FileState> file, std::shared_ptr<const Handle> handle,
               std::string path)
    : file_(std::move(file)), handle_(std::move(handle)), path_(std::move(path)) {}

std::string Object::place() const {
  return path_ == "/" ? file_->name : fmt::format("{}:{}", file_->name, to_utf8(path_));
}

void Object::fail(std::string_view cause) const {
  throw InputError(fmt::format("{}: {}", place(), cause));
}

std::int64_t Object::id() const {
  return *handle_;
}

double Object::file_bytes() const {
  hsize_t bytes = 0;
  reading(H5Fget_filesize(Handle(reading(H5Iget_file_id(id()))), &bytes));
  return static_cast<double>(bytes);
}

std::int64_t Object::reading(std::int64_t status) const {
  if (status < 0) fail(fmt::format("cannot be read; is the file damaged? ({})", last_error()));
  return status;
}

std::int64_t Object::writing(std::int64_t status) const {
  if (status >= 0) return status;
  throw std::runtime_error(fmt::format("{}: cannot be written: {}", file_->name, last_error()));
}

bool Object::has_attribute(const std::string& name) const {
  const Session session;
  return reading(H5Aexists(id(), name.c_str())) > 0;
}

template <Element T>
std::vector<T> Object::attribute_list(const std::string& name) const {
  const Session session;
  if (!has_attribute(name)) fail(fmt::format("the attribute \"{}\" is missing", name));
  const Handle stored(reading(H5Aopen(id(), name.c_str(), H5P_DEFAULT)));
  const Handle type(reading(H5Aget_type(stored)));
  const Index count = reading(H5Sget_simple_extent_npoints(Handle(H5Aget_space(stored))));
  const double bytes = static_cast<double>(count) * static_cast<double>(H5Tget_size(type));
  if (bytes > file_bytes() + 0x1p16) {
    fail(fmt::format("the attribute \"{}\" claims more than the file holds", name));
  }
  const auto transfer = [&](hid_t memory, void* buffer) {
    reading(H5Aread(stored, memory, buffer));
  };
  return read_elements<T>(type, count, transfer,
                          fmt::format("{}: attribute \"{}\"", place(), name));
}

template <Element T>
T Object::attribute(const std::string& name) const {
  std::vector<T> values = attribute_list<T>(name);
  if (values.size() != 1) {
    fail(fmt::format("the attribute \"{}\" must be one value, but has {}", name, values.size()));
  }
  return std::move(values[0]);
}

template <Element T>
void Object::write_attribute(const std::string& name, std::span<const T> values,
                             const Shape& shape) const {
  const Session session;
  if (has_attribute(name)) writing(H5Adelete(id(), name.c_str()));
  const Handle type(new_type<T>());
  const Handle space(new_space(shape));
  const Handle stored(
      writing(H5Acreate2(id(), name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT)));
  with_buffer(values, [&](const void* buffer) { writing(H5Awrite(stored, type, buffer)); });
}

void Object::set_attribute(const std::string& name, double value) const {
  write_attribute<double>(name, {&value, 1}, {});
}

void Object::set_attribute(const std::string& name, std::string_view value) const {
  const std::string text = to_utf8(value);
  write_attribute<std::string>(name, {&text, 1}, {});
}

void Object::set_attribute(const std::string& name, std::span<const std::int64_t> values) const {
  write_attribute(name, values, {std::ssize(values)});
}

void Object::check_format_version(std::string_view kind, std::int64_t newest) const {
  const auto version = attribute<std::int64_t>("format_version");
  if (version < 1) fail(fmt::format("there is no {} format version {}", kind, version));
  if (version > newest) {
    fail(
        fmt::format("has {} format version {}, which is newer than this dampopt reads (up to "
                    "version {}); upgrade dampopt",
                    kind, version, newest));
  }
}

template void Object::write_attribute(const std::string&, std::span<const std::int64_t>,
                                      const Shape&) const;
#define DAMPOPT_INSTANTIATE(T)                               \
  template T Object::attribute<T>(const std::string&) const; \
  template std::vector<T> Object::attribute_list<T>(const std::string&) const;
DAMPOPT_FOR_EACH_ELEMENT(DAMPOPT_INSTANTIATE)
#undef DAMPOPT_INSTANTIATE

}  // namespace dampopt::io::hdf5
