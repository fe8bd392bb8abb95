#pragma once

// Cholesky's factorization in tiles, with signs: A. Buttari, J. Langou, J. Kurzak and J. Dongarra,
// "A class of parallel tiled linear algebra algorithms for multicore architectures", Parallel
// Comput. 35 (2009).

#include <vector>

#include "solver/sparse/panel.h"

namespace dampopt::sparse {

// The lower triangle of a dense symmetric matrix, of which the first columns are to be eliminated.
struct FrontMatrix {
  Panel panel;  // those columns
  Panel rest;   // the triangle beside its rows below
};

struct Pivots {
  std::vector<Index> negative;  // columns, ascending
  std::vector<Index> singular;  // likewise
  double growth = 0;            // the largest square of an entry in the factor's negative columns
};

// Turns the panel into L, with signs S, and overwrites the rest with -L S Lᵀ of the rows below. The
// Schur complement is that and the front's own entries there. The diagonal tiles hold L S, with
// reciprocals on the diagonal. A pivot no larger than `singular_below` is listed, and replaced
// by 1.
Pivots eliminate(const FrontMatrix& front, double singular_below);

}  // namespace dampopt::sparse
