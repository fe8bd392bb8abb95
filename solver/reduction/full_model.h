#pragma once

// The residual is a backward error in the sense of F. Tisseur, "Backward error and condition of
// polynomial eigenvalue problems", Linear Algebra Appl. 309 (2000), with the sizes of the terms in
// place of the matrices' norms.

#include <functional>
#include <span>

#include "solver/reduction/residual_vectors.h"
#include "solver/reduction/variant.h"
#include "solver/response/reading.h"

namespace dampopt::modal {

// Q(λ) = λ² M + λ C + K on the sparse matrices, with the devices. Their inner nodes are further
// equations: z(λ) has a pole at a tuned mass's own eigenvalue, and Q has none. Modal damping has no
// sparse form, so it acts through the modes and residual vectors that make up a motion.
struct FullModel {
  const ResidualVectors& vectors;
  const Factors& factors;
  const response::LoadedSystem& loaded;  // from the latest reduction of `vectors`
  std::span<const DeviceValues> devices;
};

// Sound modes leave a smaller backward error, and those of other matrices a far larger one.
constexpr double kLargestResidual = 1e-8;
// A motion whose residual is below this has nothing to add to the basis.
constexpr double kSpentResidual = 0.01 * kLargestResidual;

struct Proof {
  // ‖Q(λ) x - f‖ / ‖|Q|(|λ|) |x| + |f|‖, each equation in its own unit: the relative backward
  // error.
  double residual = 0;
  Matrix imbalance;   // (n, 2) the real and the imaginary part of Q(λ) x - f
  Matrix excitation;  // (n, 2) likewise of the devices' forces less f
  // To add to an eigenvalue so that xᵀ Q(λ) x = 0. It is 0 when that already holds within rounding.
  Complex correction;
  // Likewise, if the rigid-body modes keep the stiffness and the strokes that rounding gave them.
  Complex correction_as_stored;
};

// Puts an eigenvalue of the system and its eigenvector into Q.
Proof prove_eigenvalue(const FullModel& model, Complex eigenvalue);
// Faster for several. Their proofs are large, so `take` gets them one by one, with their numbers.
void prove_eigenvalues(const FullModel& model, std::span<const Complex> eigenvalues,
                       const std::function<void(Index, Proof)>& take);

// Likewise the system's motions under one of its loads, at these frequencies (rad/s).
std::vector<Proof> prove_motions(const FullModel& model, Index load,
                                 std::span<const double> frequencies);

// (n, 2) The real and the imaginary part of that load's f.
Matrix load_pattern(const FullModel& model, Index load);

}  // namespace dampopt::modal
