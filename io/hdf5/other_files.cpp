// Datasets whose values lie in other files. HDF5 gives zeros for whatever is missing there, so each
// of those files is looked at before reading.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstdlib>

#include "io/files/output.h"
#include "io/hdf5/library.h"
#include "io/matrix/limits.h"
#include "io/text/input_file.h"
#include "io/text/strings.h"
#include "solver/core/error.h"

namespace dampopt::io::hdf5 {
namespace {

namespace fs = std::filesystem;

// For the library's functions that give a text's length, and fill a buffer with it.
template <typename Get>
std::string text_from(const Get& get) {
  std::string text(std::max<ssize_t>(get(nullptr, 0), 0), '\0');
  get(text.data(), text.size() + 1);
  return text;
}

// A folder from one of the library's environment variables.
fs::path prefix_folder(std::string_view prefix, const fs::path& parent) {
  constexpr std::string_view kOrigin = "${ORIGIN}";
  if (!prefix.starts_with(kOrigin)) return prefix;
  return fs::absolute(parent).parent_path().concat(prefix.substr(kOrigin.size()));
}

std::string_view environment(const char* name) {
  const char* const value = std::getenv(name);
  return value != nullptr ? value : "";
}

// The places that HDF5 tries, in its order; the name itself if the file is in none of them.
fs::path find_virtual_source(const fs::path& name, const fs::path& parent) {
  if (name == ".") return parent;
  std::vector<fs::path> places;
  if (name.is_absolute()) places.push_back(name);
  const fs::path relative = name.is_absolute() ? name.filename() : name;
  for (const std::string_view prefix : split_at(environment("HDF5_VDS_PREFIX"), ':')) {
    if (!prefix.empty()) places.push_back(prefix_folder(prefix, parent) / relative);
  }
  std::error_code ignored;
  places.insert(places.end(), {parent.parent_path() / relative, relative,
                               fs::canonical(parent, ignored).parent_path() / relative});
  const auto found =
      std::ranges::find_if(places, [&](const fs::path& path) { return fs::exists(path, ignored); });
  return found != places.end() ? *found : name;
}

// A mapping's names have each % twice.
std::string unescaped(std::string name) {
  for (std::size_t at = name.find("%%"); at != std::string::npos; at = name.find("%%", at + 1))
    name.erase(at, 1);
  return name;
}

bool reaches_beyond(hid_t selection, const Shape& shape) {
  std::array<hsize_t, H5S_MAX_RANK> first{};
  std::array<hsize_t, H5S_MAX_RANK> last{};
  if (H5Sget_select_type(selection) != H5S_SEL_HYPERSLABS ||
      H5Sget_select_bounds(selection, first.data(), last.data()) < 0)
    return false;
  for (std::size_t k = 0; k < shape.size(); ++k) {
    if (last[k] != H5S_UNLIMITED && last[k] >= static_cast<hsize_t>(shape[k])) return true;
  }
  return false;
}

}  // namespace

fs::path file_holding(hid_t object) {
  return text_from([&](char* text, std::size_t size) { return H5Fget_name(object, text, size); });
}

void Dataset::check_external_storage(std::int64_t creation) const {
  const fs::path folder = prefix_folder(environment("HDF5_EXTFILE_PREFIX"), file_holding(id()));
  double left = static_cast<double>(size()) * element_bytes();
  for (int k = 0; k < H5Pget_external_count(creation) && left > 0; ++k) {
    std::string name(PATH_MAX, '\0');
    off_t offset = 0;
    hsize_t room = 0;
    reading(H5Pget_external(creation, k, name.size() - 1, name.data(), &offset, &room));
    const fs::path part = folder / name.c_str();
    const double needed = std::min(left, static_cast<double>(room));
    try {
      if (static_cast<double>(InputFile(part).size()) < static_cast<double>(offset) + needed) {
        throw InputError(part.string() + ": is truncated");
      }
    } catch (const InputError& error) {
      fail(fmt::format("has external storage in {}", error.what()));
    }
    file_->other_files.insert(part);
    left -= needed;
  }
}

void Dataset::check_virtual_sources(std::int64_t creation) const {
  if (file_->depth == model_limit::kNesting) fail("is a virtual dataset that leads to itself");
  std::size_t count = 0;
  reading(H5Pget_virtual_count(creation, &count));
  double backed = 0;
  for (std::size_t k = 0; k < count; ++k) {
    const auto name_of = [&](auto get) {
      return text_from([&](char* text, std::size_t size) { return get(creation, k, text, size); });
    };
    const fs::path path =
        find_virtual_source(unescaped(name_of(H5Pget_virtual_filename)), file_holding(id()));
    const Handle part(reading(H5Pget_virtual_vspace(creation, k)));
    try {
      // The library opens further files with its default settings.
      const File opened = same_file(path, file_->first) ? File::open(path, true)
                                                        : File::open_with(path, true, H5P_DEFAULT);
      opened.file_->first = file_->first;
      const Dataset source = opened.dataset(unescaped(name_of(H5Pget_virtual_dsetname)));
      source.file_->depth = file_->depth + 1;
      const Index selected = H5Sget_select_npoints(part);
      const Index taken = selected >= 0 ? selected : source.size();  // or a selection without end
      if (source.size() < taken ||
          reaches_beyond(Handle(H5Pget_virtual_srcspace(creation, k)), source.shape())) {
        source.fail("has too few values");
      }
      source.check_stored(taken);
      if (taken == source.size() && source.shape().size() == 1) source.check_filled();
      backed += static_cast<double>(taken);
      file_->other_files.merge(source.file_->other_files);
    } catch (const InputError& error) {
      if (file_->depth > 0) throw;
      fail(fmt::format("is a virtual dataset with its values in {}", error.what()));
    }
    if (!same_file(path, file_->first)) file_->other_files.insert(path);
  }
  // A dense matrix may leave blocks of zeros out; a list has no gaps.
  if (shape().size() < 2 && backed < static_cast<double>(size())) {
    fail(fmt::format("claims {} values, but its sources hold only {}", size(), backed));
  }
}

}  // namespace dampopt::io::hdf5
