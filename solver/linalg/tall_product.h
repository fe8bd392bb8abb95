#pragma once

// Products of matrices that have a row for each equation, and few columns. BLAS would first copy
// both into panels, which takes longer than the arithmetic. These read them once, as they lie.

#include "solver/core/matrix.h"

namespace dampopt::linalg {

// Some neighbouring columns of a dense matrix.
template <typename Entry>
struct Columns {
  Entry* data = nullptr;
  Index rows = 0;
  Index count = 0;

  Entry* column(Index j) const { return data + j * rows; }
};

// Aᵀ B
Matrix tall_inner_products(Columns<const double> a, Columns<const double> b);

// B += factor A C
void add_tall_product(Columns<double> b, double factor, Columns<const double> a, const Matrix& c);

}  // namespace dampopt::linalg
