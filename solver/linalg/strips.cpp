#include "solver/linalg/strips.h"

#include <algorithm>
#include <cstdlib>
#include <new>

#include "solver/linalg/instruction_sets.h"
#include "solver/linalg/large_pages.h"

namespace dampopt::linalg {
namespace {

// Calls copy(i, place, weight) for each row. The places lie all over the strip, so it asks for them
// this many rows ahead.
void for_mapped_rows(const RowMap& map, const double* strip, const auto& copy) {
  constexpr Index kRowsAhead = 32;
  for (Index i = 0; i < map.rows; ++i) {
    const Index ahead = std::min(i + kRowsAhead, map.rows - 1);
    __builtin_prefetch(strip + kStrip * (map.place != nullptr ? map.place[ahead] : ahead));
    copy(i, map.place != nullptr ? map.place[i] : i, map.weight != nullptr ? map.weight[i] : 1);
  }
}

}  // namespace

void FreeStrips::operator()(double* memory) const {
  std::free(memory);
}

StripMemory allocate_strips(Index entries) {
  constexpr std::size_t kCacheLine = kStrip * sizeof(double);
  const std::size_t bytes = entries * sizeof(double);
  void* memory = nullptr;
  if (posix_memalign(&memory, bytes >= kLargePage ? kLargePage : kCacheLine, bytes) != 0) {
    throw std::bad_alloc();
  }
  ask_for_large_pages(memory, bytes);
  return StripMemory(static_cast<double*>(memory));
}

void transpose_to_strip(std::span<const double> columns, const RowMap& map, double* strip) {
  const Index n = map.rows;
  const Index count = std::ssize(columns) / n;
  for_mapped_rows(map, strip, [=](Index i, Index place, double weight) {
    DAMPOPT_UNROLLED for (Index j = 0; j < kStrip; ++j) {
      strip[kStrip * place + j] = j < count ? weight * columns[j * n + i] : 0;
    }
  });
}

void transpose_from_strip(const double* strip, const RowMap& map, std::span<double> columns) {
  const Index n = map.rows;
  const Index count = std::ssize(columns) / n;
  for_mapped_rows(map, strip, [=](Index i, Index place, double weight) {
    DAMPOPT_UNROLLED for (Index j = 0; j < kStrip; ++j) {
      if (j < count) columns[j * n + i] = weight * strip[kStrip * place + j];
    }
  });
}

}  // namespace dampopt::linalg
