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

// The surroundings of the point loads of G. Other loads are left out.
class Patches {
 public:
  Patches(Pencil& pencil, const SparseMatrix& loads);

  // (n, at most p times `blocks`) The Krylov space of B⁻¹ M from B⁻¹ G, for B = K + shift M on
  // about `size` equations, in equal parts around the loads. Empty if B is not definite.
  Matrix motions(Index size, double shift, Index blocks) const;

 private:
  Pencil& pencil_;
  SparseMatrix loads_;
  std::vector<Index> least_size_;  // for each node, the size from which on the patches hold it
};

}  // namespace dampopt::modal
