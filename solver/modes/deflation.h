#pragma once

#include "solver/linalg/products.h"

namespace dampopt::modal {

// Takes the mass-normalized modes Φ (n, m) out of other vectors. M and Φ must outlive it.
class Deflation {
 public:
  Deflation(const SparseMatrix& mass, const Matrix& shapes) : mass_(mass), shapes_(shapes) {}

  // X -= Φ Φᵀ M X: out of motions (n, k), their part along the modes.
  void remove_modes(Matrix& motions);
  // F -= M Φ Φᵀ F: out of loads (n, k), the part that accelerates the modes.
  void remove_inertia(Matrix& loads);

 private:
  const Matrix& inertia();

  const SparseMatrix& mass_;
  const Matrix& shapes_;
  Matrix inertia_;  // M Φ, from its first use on
};

}  // namespace dampopt::modal
