#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "io/hdf5/library.h"
#include "io/text/strings.h"

namespace dampopt::io::hdf5 {
namespace {

// The most that a file of this size can unpack to. Deflate packs 1032 bytes into one at best.
double most_unpacked_bytes(double packed_bytes) {
  return 1100 * packed_bytes + 0x1p24;
}

// A compound of one member, through which that member alone is read.
hid_t new_member_type(const std::string& member, hid_t type) {
  const hid_t compound = H5Tcreate(H5T_COMPOUND, H5Tget_size(type));
  H5Tinsert(compound, member.c_str(), 0, type);
  return compound;
}

}  // namespace

Dataset::Kind Dataset::kind() const {
  const Session session;
  switch (H5Tget_class(Handle(reading(H5Dget_type(id()))))) {
    case H5T_INTEGER:
      return Kind::integer;
    case H5T_FLOAT:
      return Kind::real;
    case H5T_STRING:
      return Kind::text;
    case H5T_COMPOUND:
      return Kind::compound;
    default:
      return Kind::other;
  }
}

Shape Dataset::shape() const {
  const Session session;
  // Even the extent of a virtual dataset can come from other files.
  if (!file_->allow_external &&
      H5Pget_layout(Handle(reading(H5Dget_create_plist(id())))) == H5D_VIRTUAL) {
    refuse_external(place(), "is a virtual dataset");
  }
  const Handle space(reading(H5Dget_space(id())));
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {0};
  std::array<hsize_t, H5S_MAX_RANK> extents{};
  const Index rank = reading(H5Sget_simple_extent_dims(space, extents.data(), nullptr));
  double product = 1;
  for (Index k = 0; k < rank; ++k) product *= std::max(static_cast<double>(extents[k]), 1.0);
  if (product > 0x1p62) fail(fmt::format("claims {:g} values, which is above any limit", product));
  return {extents.begin(), extents.begin() + rank};
}

Index Dataset::size() const {
  Index count = 1;
  for (const Index extent : shape()) count *= extent;
  return count;
}

std::vector<std::string> Dataset::members() const {
  const Session session;
  const Handle type(reading(H5Dget_type(id())));
  std::vector<std::string> names;
  const int count = H5Tget_class(type) == H5T_COMPOUND ? H5Tget_nmembers(type) : 0;
  for (int k = 0; k < count; ++k) {
    char* name = H5Tget_member_name(type, k);
    names.emplace_back(name != nullptr ? name : "");
    H5free_memory(name);
  }
  return names;
}

double Dataset::element_bytes() const {
  return static_cast<double>(H5Tget_size(Handle(reading(H5Dget_type(id())))));
}

void Dataset::check_stored(Index count) const {
  const Session session;
  const Handle creation(reading(H5Dget_create_plist(id())));
  if (H5Pget_layout(creation) == H5D_VIRTUAL) {
    if (!file_->allow_external) refuse_external(place(), "is a virtual dataset");
    return check_virtual_sources(creation);
  }
  if (H5Pget_external_count(creation) > 0) {
    if (!file_->allow_external) refuse_external(place(), "has external storage");
    return check_external_storage(creation);
  }
  const double stored = std::min(static_cast<double>(H5Dget_storage_size(id())), file_bytes());
  if (static_cast<double>(count) * element_bytes() > most_unpacked_bytes(stored)) {
    fail(
        fmt::format("claims {} values, but the file holds only {} bytes of them: it is truncated "
                    "or was never filled",
                    count, stored));
  }
}

void Dataset::check_filled() const {
  const Session session;
  const Handle creation(reading(H5Dget_create_plist(id())));
  H5D_fill_value_t fill{};
  reading(H5Pfill_value_defined(creation, &fill));
  const H5D_layout_t layout = H5Pget_layout(creation);
  // Whoever sets a fill value may mean it.
  if (fill == H5D_FILL_VALUE_USER_DEFINED || layout == H5D_VIRTUAL || size() == 0) return;
  hsize_t needed = 1;
  hsize_t written = H5Dget_storage_size(id());
  if (layout == H5D_CHUNKED && written > 0) {
    std::array<hsize_t, H5S_MAX_RANK> chunk{};
    reading(H5Pget_chunk(creation, H5S_MAX_RANK, chunk.data()));
    const Shape extents = shape();
    for (std::size_t k = 0; k < extents.size(); ++k) {
      needed *= (extents[k] - 1) / std::max<hsize_t>(chunk[k], 1) + 1;
    }
    reading(H5Dget_num_chunks(id(), Handle(reading(H5Dget_space(id()))), &written));
  }
  if (written >= needed) return;
  fail(fmt::format("{} of its {} values were never written; did its writer stop early?",
                   written > 0 ? "some" : "all", size()));
}

void Dataset::check_chunks() const {
  const Handle creation(reading(H5Dget_create_plist(id())));
  if (H5Pget_layout(creation) != H5D_CHUNKED) return;
  std::array<hsize_t, H5S_MAX_RANK> chunk{};
  const Index rank = reading(H5Pget_chunk(creation, H5S_MAX_RANK, chunk.data()));
  double chunk_bytes = element_bytes();
  for (Index k = 0; k < rank; ++k) chunk_bytes *= static_cast<double>(chunk[k]);
  if (chunk_bytes > most_unpacked_bytes(file_bytes())) {
    fail("claims chunks that are larger than the file can hold");
  }
}

void Dataset::fail_to_read() const {
  const std::string reason = last_error();
  const Handle creation(reading(H5Dget_create_plist(id())));
  for (int k = 0; k < H5Pget_nfilters(creation); ++k) {
    std::array<char, 64> name{};
    const H5Z_filter_t filter = H5Pget_filter2(creation, k, nullptr, nullptr, nullptr,
                                               name.size() - 1, name.data(), nullptr);
    if (H5Zfilter_avail(filter) > 0) continue;
    fail(
        fmt::format("is compressed with the filter {} (id {}), which HDF5 does not have built in. "
                    "Write the file with gzip or no compression (in h5py: compression=\"gzip\"), "
                    "or set HDF5_PLUGIN_PATH and allow plugins with --allow-external",
                    excerpt(name.data()), filter));
  }
  fail(fmt::format("cannot be read; is the file damaged? ({})", reason));
}

template <Element T>
std::vector<T> Dataset::read_rows(Index first, Index count, const std::string& member) const {
  const Session session(file_->allow_external);
  Shape part = shape();
  const Index rows = part.empty() ? 1 : part[0];
  if (first < 0 || count < 0 || first > rows || count > rows - first) {
    fail(fmt::format("has {} entries, but {} are needed from position {} on", rows, count, first));
  }
  if (count == 0) return {};
  const Index elements = size() / rows * count;
  check_stored(elements);
  check_chunks();

  const Handle selection(reading(H5Dget_space(id())));
  if (count < rows) {
    part[0] = count;
    std::vector<hsize_t> start(part.size());
    start[0] = first;
    const std::vector<hsize_t> extents(part.begin(), part.end());
    reading(H5Sselect_hyperslab(selection, H5S_SELECT_SET, start.data(), nullptr, extents.data(),
                                nullptr));
  }
  const Handle space(new_space(part));
  const Handle whole(reading(H5Dget_type(id())));
  const int index = member.empty() ? 0 : H5Tget_member_index(whole, member.c_str());
  if (index < 0) fail(fmt::format("the member {} is missing", member));
  const Handle stored(reading(member.empty() ? H5Tcopy(whole) : H5Tget_member_type(whole, index)));
  const auto transfer = [&](hid_t type, void* buffer) {
    const Handle memory(member.empty() ? H5Tcopy(type) : new_member_type(member, type));
    if (H5Dread(id(), memory, space, selection, H5P_DEFAULT, buffer) < 0) fail_to_read();
  };
  return read_elements<T>(stored, elements, transfer, place());
}

template <Element T>
std::vector<T> Dataset::read(const std::string& member) const {
  const Shape extents = shape();
  return read_rows<T>(0, extents.empty() ? 1 : extents[0], member);
}

template <Element T>
T Dataset::scalar(const std::string& member) const {
  if (size() != 1) fail(fmt::format("must be one value, but has {}", size()));
  return std::move(read<T>(member)[0]);
}

Dataset Dataset::referenced(const std::string& member) const {
  const Session session;
  if (size() != 1) fail(fmt::format("must be one record, but has {}", size()));
  check_stored(1);
  check_chunks();
  hobj_ref_t reference = 0;
  const Handle type(new_member_type(member, H5T_STD_REF_OBJ));
  reading(H5Dread(id(), type, H5S_ALL, H5S_ALL, H5P_DEFAULT, &reference));
  auto target = std::make_shared<const Handle>(
      reading(H5Rdereference2(id(), H5P_DEFAULT, H5R_OBJECT, &reference)));
  if (H5Iget_type(*target) != H5I_DATASET) fail(member + " does not refer to a dataset");
  return {file_, std::move(target), fmt::format("{}.{}", path_, member)};
}

#define DAMPOPT_INSTANTIATE(T)                                                           \
  template std::vector<T> Dataset::read<T>(const std::string&) const;                    \
  template std::vector<T> Dataset::read_rows<T>(Index, Index, const std::string&) const; \
  template T Dataset::scalar<T>(const std::string&) const;
DAMPOPT_FOR_EACH_ELEMENT(DAMPOPT_INSTANTIATE)
#undef DAMPOPT_INSTANTIATE

}  // namespace dampopt::io::hdf5
