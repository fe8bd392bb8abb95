#pragma once

// The inner loops of the factorization and its solves, on strips, for each instruction set. A block
// of sums stays in registers, as in K. Goto and R. A. van de Geijn, "Anatomy of high-performance
// matrix multiplication", ACM Trans. Math. Software 34 (2008).
//
// Eight right-hand sides, transposed, are a strip too. So forward substitution is the elimination
// of further rows.

#include <span>

#include "solver/sparse/panel.h"

namespace dampopt::sparse {

using Strips = std::span<double* const>;

// Columns `first` up to `end` of a factor, of which these have the sign -1.
struct Depth {
  Index first = 0;
  Index end = 0;
  std::span<const Index> negative;
};

// target[s](:, tile) -= left[s] S rightᵀ over `depth`, for each strip s.
void subtract_product(Strips target, Tile tile, Strips left, const double* right,
                      const Depth& depth);

// The same for a target that counts as zero, whatever it holds.
void set_to_negated_product(Strips target, Tile tile, Strips left, const double* right,
                            const Depth& depth);

// rows[s](:, tile) times T⁻ᵀ, or T⁻¹. The lower triangle T is that tile of the strip `diagonal`,
// which holds the reciprocals of T's diagonal.
void divide_by_transpose(Strips rows, Tile tile, const double* diagonal);
void divide(Strips rows, Tile tile, const double* diagonal);

// x(:, first ... first + width) -= x(:, known) right, for each strip x of `rows`, at most eight
// `known` columns and the first `width` columns of the strip `right`.
void subtract_known(Strips rows, Index first, Index width, std::span<const int> known,
                    const double* right);

// Column position[j] of `target` += column j of `source`, where `offset` is taken off each
// position.
void add_columns(double* target, std::span<const int> position, Index offset, const double* source);

// Adds columns `first` up to `end` of a child's complement to the part of its parent that begins
// at row and column `offset`. What lies above the diagonal of either means nothing.
void add_complement(const Panel& part, Index offset, const Panel& complement, Index first,
                    Index end, std::span<const int> position);

// A front's whole part in the solve for one vector. `below` has room for whole strips, and `sums`
// is a strip of zeros as wide as the panel.
void forward_one(const Panel& panel, double* own, double* below);
void backward_one(const Panel& panel, double* own, const double* below, double* sums);

}  // namespace dampopt::sparse
