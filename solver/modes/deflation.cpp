#include "solver/modes/deflation.h"

namespace dampopt::modal {

void Deflation::remove_modes(Matrix& motions) {
  if (shapes_.columns == 0) return;
  linalg::add_product(motions, -1, shapes_, linalg::transposed_product(inertia(), motions));
}

void Deflation::remove_inertia(Matrix& loads) {
  if (shapes_.columns == 0) return;
  linalg::add_product(loads, -1, inertia(), linalg::transposed_product(shapes_, loads));
}

const Matrix& Deflation::inertia() {
  if (inertia_.columns == 0) inertia_ = linalg::symmetric_product(mass_, shapes_);
  return inertia_;
}

}  // namespace dampopt::modal
