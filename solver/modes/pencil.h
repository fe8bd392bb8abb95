#pragma once

// The Sturm count is Sylvester's law of inertia: K - λ M = L S Lᵀ has as many negative signs as
// there are eigenvalues below λ. B. N. Parlett, "The Symmetric Eigenvalue Problem" (1980),
// chapter 3.

#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "solver/core/model.h"
#include "solver/core/progress.h"
#include "solver/modes/free_matrices.h"
#include "solver/sparse/factorization.h"

namespace dampopt::modal {

// How many eigenvalues lie below some value.
struct SturmCount {
  Index count = 0;
  bool is_trusted = false;  // whether the pivots were sound enough for their signs to be right
};

// The matrices K - λ M of a Structure, with their factorizations. Eigenvalues λ = ω² and shifts
// are in 1/s².
class Pencil {
 public:
  Pencil(const std::shared_ptr<const Model>& model, Progress progress);

  Index size() const { return stiffness().rows; }
  const FreeMatrices& matrices() const { return matrices_; }
  const SparseMatrix& stiffness() const { return *matrices_.stiffness; }
  const SparseMatrix& mass() const { return *matrices_.mass; }
  const Progress& progress() const { return progress_; }
  // For what each growth of the basis would say again.
  void warn_once(const std::string& message);
  // K_ii / M_ii of a softer than average equation: the scale of the upper spectrum.
  double typical_eigenvalue() const { return typical_eigenvalue_; }
  // (n) The diagonal of |K| + |shift| M, which gives each equation its unit.
  Vector magnitude(double shift) const;
  // (n) Each equation's node, from 0, and its place in the order of elimination.
  const std::vector<int>& node_of_equation() const { return node_of_equation_; }
  const std::vector<int>& order();

  // A = K + σ M is positive definite, and σ is small against the spectrum.
  double shift() { return shifted().shift; }
  const sparse::Factorization& factors() { return shifted().factors; }
  // Factorizes anew if σ is not small against this eigenvalue and a smaller one is possible.
  // Returns whether it did.
  bool shift_below(double eigenvalue);

  // K + typical_eigenvalue() M, which is well conditioned. Throws InputError if it is indefinite.
  sparse::Factorization factorize_far_from_spectrum();
  // K + shift M. In a large model it takes the memory of A's factors, which are made again when
  // next needed.
  sparse::Factorization factorize_beside(double shift);
  // The Sturm count: how many eigenvalues lie below this value, or one up to `leeway` above it.
  SturmCount count_below(double eigenvalue, double leeway);
  // Throws InputError if M has a negative eigenvalue beyond its rounding.
  void check_mass();

  // Whether the load (n) does work on a motion that has neither mass nor stiffness.
  bool moves_mechanism(std::span<const double> load);

 private:
  struct Shifted {
    double shift = 0;
    sparse::Factorization factors;
  };

  sparse::Factorization factorize(double shift, const sparse::Factorization::Options& options);
  sparse::Factorization factorize_definite(double shift);
  void factorize_from(double shift);
  Shifted& shifted();
  void hold_mechanisms(const std::vector<Index>& equations);

  FreeMatrices matrices_;
  Progress progress_;
  std::set<std::string> warnings_;
  double typical_eigenvalue_ = 1;
  std::vector<int> node_of_equation_;
  std::vector<int> order_;
  std::shared_ptr<const sparse::EliminationTree> tree_;
  std::vector<Index> held_equations_;  // one for each mechanism
  bool mass_checked_ = false;
  bool mechanisms_held_ = false;
  bool shift_is_smallest_ = false;
  double next_shift_ = 0;  // for when there are no factors
  std::optional<Shifted> shifted_;
};

}  // namespace dampopt::modal
