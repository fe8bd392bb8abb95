#pragma once

// Under a high shift τ, the motion (K + τ M)⁻¹ g dies away within a few wavelengths of the load. So
// a patch of the mesh around the load, clamped at its rim, gives nearly the same motion for a small
// part of the work. No result takes it for exact: it is one more trial vector for the whole model,
// as in A. Målqvist and D. Peterseim, "Localization of elliptic multiscale problems", Math. Comp.
// 83 (2014).

#include "solver/modes/pencil.h"

namespace dampopt::modal {

// The columns of G (n, p) that act in one place, as a device does.
std::vector<Index> point_loads(const SparseMatrix& loads);

// (n) For each equation, the size from which on a patch holds it. A patch has equal parts around
// the point loads of G, and none around other loads.
std::vector<Index> patch_sizes(const Pencil& pencil, const SparseMatrix& loads);

// The Krylov space of B⁻¹ M from B⁻¹ G, for B = K + shift M on some equations.
class PatchMotions {
 public:
  // `equations` ascend. There are no motions if B is not definite.
  PatchMotions(Pencil& pencil, const SparseMatrix& loads, std::vector<Index> equations,
               double shift, Index blocks);

  double shift() const { return shift_; }
  bool is_empty() const { return motions_.columns == 0; }
  // Appends those of the blocks `first` up to `end` to `whole` (n, any).
  void append_blocks(Index first, Index end, Matrix& whole) const;

 private:
  std::vector<Index> equations_;
  double shift_;
  Matrix motions_;                     // on those equations
  std::vector<Index> block_start_{0};  // in its columns
};

}  // namespace dampopt::modal
