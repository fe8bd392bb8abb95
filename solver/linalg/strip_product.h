#pragma once

#include "solver/linalg/strips.h"

namespace dampopt::linalg {

enum class Entries : std::uint8_t { as_stored, absolute };

// y += x A for strips x and y, and the symmetric A of this lower triangle.
void add_strip_product(const SparseMatrix& lower, Entries entries, const double* x, double* y);

// For each of the eight rows x of a strip, value = x A xᵀ and bound = |x| |A| |x|ᵀ. The value's
// terms and sums keep about 23 digits.
void strip_quadratic_forms(const SparseMatrix& lower, const double* x, double* value,
                           double* bound);

}  // namespace dampopt::linalg
