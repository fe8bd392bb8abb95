#pragma once

#include "solver/reduction/full_model.h"

namespace dampopt::modal {

// Patterns of force on the full model, without those that nearly repeat earlier ones.
class Patterns {
 public:
  explicit Patterns(Index equations) : vectors_(equations, 0) {}

  // (n, k) orthonormal
  const Matrix& vectors() const { return vectors_; }

  // Each column, measured against all of them.
  void add(Matrix parts);
  // The loads' own.
  void add_loads(const FullModel& model);
  // What the motions under the loads leave unbalanced, all along each load's range. It is rational
  // in the frequency, so a few samples span it.
  void add_imbalances(const FullModel& model);

 private:
  Matrix vectors_;
};

}  // namespace dampopt::modal
