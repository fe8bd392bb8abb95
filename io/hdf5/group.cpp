#include <fmt/core.h>

#include "io/hdf5/library.h"
#include "io/text/strings.h"
#include "solver/core/error.h"

namespace dampopt::io::hdf5 {
namespace {

// Notes the external links on the way to an object, and stops the library before it opens the file
// of one unless they are allowed.
struct LinkWatch {
  explicit LinkWatch(bool allow) : allowed(allow) { H5Pset_elink_cb(access, note, this); }

  static herr_t note(const char* parent_file, const char* /*parent_group*/, const char* /*file*/,
                     const char* /*object*/, unsigned* /*flags*/, hid_t /*access*/, void* self) {
    LinkWatch& watch = *static_cast<LinkWatch*>(self);
    watch.files_left.emplace_back(parent_file);
    return watch.allowed ? 0 : -1;
  }

  const Handle access{H5Pcreate(H5P_LINK_ACCESS)};
  const bool allowed;
  std::vector<std::filesystem::path> files_left;  // those that hold the links
};

// Without time stamps, equal content gives equal bytes.
hid_t new_untimed_creation(hid_t property_class) {
  const hid_t creation = H5Pcreate(property_class);
  H5Pset_obj_track_times(creation, false);
  return creation;
}

}  // namespace

std::string Group::path_of(const std::string& name) const {
  if (name.starts_with('/')) return name;
  return path_ + (path_.ends_with('/') ? "" : "/") + name;
}

std::shared_ptr<const Handle> Group::find(const std::string& name) const {
  const Session session;
  LinkWatch watch(file_->allow_external);
  const hid_t found = H5Oopen(id(), name.c_str(), watch.access);
  const bool external = !watch.files_left.empty();
  if (found >= 0 && external) {
    file_->other_files.insert(watch.files_left.begin() + 1, watch.files_left.end());
    file_->other_files.insert(file_holding(found));
  }
  if (found >= 0) return std::make_shared<const Handle>(found);
  const std::string reason = last_error();
  const std::string where = fmt::format("{}:{}", file_->name, path_of(name));
  if (external && !watch.allowed) refuse_external(where, "is reached through an external link");
  if (H5Lexists(id(), name.c_str(), watch.access) > 0) {
    throw InputError(fmt::format("{}: is a broken link or is damaged ({})", where, reason));
  }
  return nullptr;
}

std::shared_ptr<const Handle> Group::require(const std::string& name, bool group) const {
  const Session session;
  std::shared_ptr<const Handle> found = find(name);
  if (!found) fail(fmt::format("{} is missing", excerpt(name)));
  if (H5Iget_type(*found) != (group ? H5I_GROUP : H5I_DATASET)) {
    fail(fmt::format("{} must be a {}", excerpt(name), group ? "group" : "dataset"));
  }
  return found;
}

bool Group::has(const std::string& name) const {
  return is_link(name) || find(name) != nullptr;
}

bool Group::has_group(const std::string& name) const {
  const Session session;
  const auto found = find(name);
  return found && H5Iget_type(*found) == H5I_GROUP;
}

bool Group::has_dataset(const std::string& name) const {
  const Session session;
  const auto found = find(name);
  return found && H5Iget_type(*found) == H5I_DATASET;
}

bool Group::is_link(const std::string& name) const {
  const Session session;
  LinkWatch watch(file_->allow_external);
  H5L_info_t link{};
  return H5Lget_info(id(), name.c_str(), &link, watch.access) >= 0 && link.type != H5L_TYPE_HARD;
}

std::pair<std::uint64_t, std::uint64_t> Group::address() const {
  const Session session;
  H5G_stat_t status{};
  reading(H5Gget_objinfo(id(), ".", false, &status));
  return {status.fileno[0], status.objno[0]};
}

std::vector<std::string> Group::names() const {
  const Session session;
  std::vector<std::string> found;
  const auto keep = [](hid_t /*group*/, const char* name, const H5L_info_t* /*link*/, void* list) {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return herr_t{0};
  };
  reading(H5Literate(id(), H5_INDEX_NAME, H5_ITER_INC, nullptr, keep, &found));
  return found;
}

Group Group::group(const std::string& name) const {
  return {file_, require(name, true), path_of(name)};
}

Dataset Group::dataset(const std::string& name) const {
  return {file_, require(name, false), path_of(name)};
}

Group Group::create_group(const std::string& name) const {
  const Session session;
  const Handle creation(new_untimed_creation(H5P_GROUP_CREATE));
  const hid_t created = writing(H5Gcreate2(id(), name.c_str(), H5P_DEFAULT, creation, H5P_DEFAULT));
  return {file_, std::make_shared<const Handle>(created), path_of(name)};
}

template <Element T>
Dataset Group::write(const std::string& name, std::span<const T> values, const Shape& shape) const {
  const Session session;
  const Handle type(new_type<T>());
  const Handle space(new_space(shape));
  if (H5Sget_simple_extent_npoints(space) != std::ssize(values)) {
    throw std::logic_error(path_of(name) + ": the shape does not fit the number of values");
  }
  const Handle creation(new_untimed_creation(H5P_DATASET_CREATE));
  auto created = std::make_shared<const Handle>(
      writing(H5Dcreate2(id(), name.c_str(), type, space, H5P_DEFAULT, creation, H5P_DEFAULT)));
  with_buffer(values, [&](const void* buffer) {
    writing(H5Dwrite(*created, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer));
  });
  return {file_, std::move(created), path_of(name)};
}

void Group::remove(const std::string& name) const {
  const Session session;
  writing(H5Ldelete(id(), name.c_str(), H5P_DEFAULT));
}

#define DAMPOPT_INSTANTIATE(T) \
  template Dataset Group::write<T>(const std::string&, std::span<const T>, const Shape&) const;
DAMPOPT_FOR_EACH_ELEMENT(DAMPOPT_INSTANTIATE)
#undef DAMPOPT_INSTANTIATE

}  // namespace dampopt::io::hdf5
