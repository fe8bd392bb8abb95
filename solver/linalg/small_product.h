#pragma once

#include "solver/core/matrix.h"

namespace dampopt::linalg {

// Y += X A for matrices that fit the cache, where BLAS spends as long on copying them as on the
// product. X and Y are stored by columns, with `stride` between those, and have at least
// kLeastProductRows rows.
struct SmallProduct {
  Index rows = 0;
  Index inner = 0;
  Index columns = 0;
  Index stride = 0;
  const double* x = nullptr;
  double* y = nullptr;
  // A(i, j) is a[i a_down + j a_across].
  const double* a = nullptr;
  Index a_down = 1;
  Index a_across = 1;
  bool is_upper = false;  // only the first 2 (j + 1) rows of column j are needed
};

constexpr Index kLeastProductRows = 8;

void add_small_product(const SmallProduct& product);

}  // namespace dampopt::linalg
