#pragma once

// With several shifts this is the space of A. Ruhe, "Rational Krylov sequence methods for
// eigenvalue computation", Linear Algebra Appl. 58 (1984).

#include <functional>
#include <utility>
#include <vector>

#include "solver/linalg/symmetric_eigen.h"

namespace dampopt::modal {

using linalg::Vector;

// Hears the fraction of some work that is done, and may throw.
using Report = std::function<void(double)>;

// The block Krylov space of A⁻¹ M that starts from the static motions A⁻¹ G, in vectors X with
// Xᵀ A X = I. The inner product is A's so that motion without mass is kept. The loads A X are
// orthogonalized and the motions solved from them, so no product with A ever cancels.
class KrylovSpace {
 public:
  using Operator = std::function<Matrix(Matrix)>;  // on any number of columns
  struct Operators {
    Operator solve;                              // A⁻¹
    Operator mass;                               // M
    std::function<void(Matrix& loads)> deflate;  // takes out what modes carry
  };

  explicit KrylovSpace(Operators operators) : operators_(std::move(operators)) {}

  // Adds columns of G to the first block. `deflated_energy` is the size of each gᵀ A⁻¹ g in the
  // deflated part, against which the rest may be mere rounding.
  void start_from(Matrix loads, Vector deflated_energy);
  // Adds the next block, without the vectors that depend on earlier ones.
  void deepen(const Report& report = {});

  // Blocks `first` up to `end` of the Krylov space of B⁻¹ M from B⁻¹ G, for B = A + τ M with this
  // inverse. They come as loads whose motions under A span the same, beside the first block.
  Matrix loads_of_other_shift(Operator solve, Index first, Index end, const Report& report) const;
  // Adds the motions of these loads, from which no further block follows.
  void widen(const Matrix& loads, const Report& report = {});

  // Whether a further block would add nothing.
  bool is_exhausted() const { return next_loads_.columns == 0; }
  const Matrix& motions() const { return motions_; }
  const Matrix& loads() const { return loads_; }  // A X
  // The eigenpairs of Xᵀ M X, descending.
  linalg::SymmetricEigen ritz_pairs() const;

  // This many loads share one pass over the factors.
  static constexpr Index kLoadsAtOnce = 32;

 private:
  // Takes the space out of the loads, adds the energy of that to `removed`, and gives the motions.
  Matrix solve_beside(Matrix& loads, std::span<double> removed) const;
  // Adds the motions of these loads, and leaves those that nearly depend on the others, with the
  // energy that has been taken out of each.
  void add_independent(Matrix& loads, Vector& removed);
  // Both return M times the vectors that they added.
  Matrix add_at_once(Matrix loads, Vector deflated_energy);
  Matrix add_loads(const Matrix& loads, const Report& report);

  Operators operators_;
  Matrix motions_;
  Matrix loads_;
  std::vector<Vector> mass_columns_;  // the upper triangle of Xᵀ M X
  Index first_block_ = 0;             // its number of vectors
  Matrix next_loads_;
};

}  // namespace dampopt::modal
