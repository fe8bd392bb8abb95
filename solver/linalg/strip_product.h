#pragma once

#include "solver/linalg/strips.h"

namespace dampopt::linalg {

enum class Entries : std::uint8_t { as_stored, absolute };

// y += x A for strips x and y, and the symmetric A of this lower triangle.
void add_strip_product(const SparseMatrix& lower, Entries entries, const double* x, double* y);

}  // namespace dampopt::linalg
