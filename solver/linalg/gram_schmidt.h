#pragma once

// Gram-Schmidt on the coefficients of some columns, so that the columns themselves are read only
// for their Gram matrix and for one product.

#include "solver/linalg/products.h"

namespace dampopt::linalg {

struct Orthonormalization {
  Matrix combinations;          // (k, at most k) each of one column and earlier ones
  std::vector<Index> left_out;  // the other columns, ascending
};

// For the inner products `gram` (k, k). A column is left out if the squared length of its
// combination is no more than `least_share` of that of the terms, or than its entry in `floors`.
Orthonormalization gram_schmidt(const Matrix& gram, double least_share,
                                std::span<const double> floors = {});

}  // namespace dampopt::linalg
