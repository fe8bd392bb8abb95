#pragma once

// A strip is eight rows of a dense matrix, stored by columns: entry (i, j) is at 8 j + i. One
// column fills a cache line and the widest vector register. Eight columns of a strip are a tile.

#include <memory>

#include "solver/core/matrix.h"

namespace dampopt::linalg {

inline constexpr Index kStrip = 8;

constexpr Index strips_for(Index rows) {
  return (rows + kStrip - 1) / kStrip;
}

struct FreeStrips {
  void operator()(double* memory) const;
};
using StripMemory = std::unique_ptr<double[], FreeStrips>;

// Aligned to a cache line, and not initialized.
StripMemory allocate_strips(Index entries);

// Row i of a matrix, times weight[i], is column place[i] of a strip.
struct RowMap {
  Index rows = 0;
  const int* place = nullptr;      // or else i
  const double* weight = nullptr;  // or else 1
};

// Between up to eight whole columns and a strip. Its rows beyond theirs become zeros.
void transpose_to_strip(std::span<const double> columns, const RowMap& map, double* strip);
void transpose_from_strip(const double* strip, const RowMap& map, std::span<double> columns);

}  // namespace dampopt::linalg
