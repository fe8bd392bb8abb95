// Shift-invert Lanczos: T. Ericsson and A. Ruhe, "The spectral transformation Lanczos method for
// the numerical solution of large sparse generalized symmetric eigenvalue problems", Math. Comp. 35
// (1980). A singular M needs the purification of B. Nour-Omid, B. N. Parlett, T. Ericsson and
// P. S. Jensen, "How to implement the spectral transformation", Math. Comp. 48 (1987).
//
// Spectra's Lanczos solver takes one vector at a time, and so reads the factor four times as often
// as block Lanczos does. It serves where that does not converge. Either gives the start for
// Spectra's block Davidson solver, which works with the true residuals.

#include <Spectra/JDSymEigsBase.h>
#include <Spectra/SymEigsSolver.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "solver/core/threads.h"
#include "solver/linalg/gram_schmidt.h"
#include "solver/linalg/large_pages.h"
#include "solver/linalg/strips.h"
#include "solver/modes/block_lanczos.h"
#include "solver/modes/deflation.h"
#include "solver/modes/eigenpairs.h"

namespace dampopt::modal {
namespace {

constexpr Index kMaxRestarts = 100;  // the shift makes a few enough, so more mean a failure
// The subspace of Spectra's Lanczos solver.
constexpr Index kRoomPerMode = 3;
constexpr Index kLeastRoom = 40;
// From a converged start, Davidson's steps remove what rounding has hidden from Lanczos's estimate
// of the residuals. They go on while one is above this share of the block's largest eigenvalue.
constexpr double kDavidsonTolerance = 1e-9;
constexpr Index kMostDavidsonSteps = 4;
constexpr double kMostProgress = 0.95;  // since the number of steps is a guess
// A shape is accepted if one more inverse iteration moves it by less than this share.
constexpr double kAcceptedChange = 1e-6;

using EigenView = Eigen::Map<const Eigen::MatrixXd>;

Matrix from_eigen(const Eigen::Ref<const Eigen::MatrixXd>& columns) {
  Matrix matrix(columns.rows(), columns.cols());
  Eigen::Map<Eigen::MatrixXd>(matrix.values.data(), matrix.rows, matrix.columns) = columns;
  return matrix;
}

// L⁻¹ M L⁻ᵀ without the known modes, for K + σ M = L Lᵀ. Its eigenvalues are 1 / (λ + σ), and 0 for
// motion without mass. Spectra's own shift-invert form takes M for an inner product, which a
// singular M is not.
class InverseOperator {
 public:
  using Scalar = double;

  InverseOperator(Pencil& pencil, Deflation& known, const SerialBlas& serial, Index expected_steps)
      : pencil_(pencil), known_(known), serial_(serial), expected_steps_(expected_steps) {}

  Index rows() const { return pencil_.size(); }
  Index cols() const { return pencil_.size(); }
  bool is_running() const { return is_running_; }

  Matrix operator()(Matrix columns) const {
    is_running_ = true;
    const ThreadLimit threads = serial_.pause();
    pencil_.progress().step(
        "modes", std::min(kMostProgress, static_cast<double>(steps_++) / expected_steps_));
    // Spectra's thresholds are absolute, so the operator is scaled to a norm near 1. The first
    // columns are random, and have a share of about 1 / √n in each mode.
    const double share = factor_ == 0 ? linalg::norm(columns.values) / std::sqrt(rows()) : 0;
    pencil_.factors().solve_upper(columns.values);
    columns = linalg::symmetric_product(pencil_.mass(), columns);
    known_.remove_inertia(columns);
    pencil_.factors().solve_lower(columns.values);
    is_running_ = false;
    if (factor_ == 0) factor_ = share / linalg::norm(columns.values);
    if (!std::isnormal(factor_)) throw std::runtime_error("no motion with mass is left");
    linalg::scale(columns.values, factor_);
    return columns;
  }

  void perform_op(const double* x, double* y) const {
    std::ranges::copy((*this)(from_eigen(EigenView(x, rows(), 1))).values, y);
  }

 private:
  Pencil& pencil_;
  Deflation& known_;
  const SerialBlas& serial_;
  Index expected_steps_;
  mutable double factor_ = 0;
  mutable Index steps_ = 0;
  mutable bool is_running_ = false;
};

// The operator beside the eigenvectors that are locked.
struct DeflatedOperator {
  using Scalar = double;
  const InverseOperator& inverse;
  const Matrix& locked;

  Index rows() const { return inverse.rows(); }
  Index cols() const { return inverse.cols(); }
  Eigen::MatrixXd operator*(const Eigen::Ref<const Eigen::MatrixXd>& columns) const {
    Matrix image = inverse(from_eigen(columns));
    linalg::project_out(locked, 0, image);
    return EigenView(image.values.data(), image.rows, image.columns);
  }
};

// The operator is already an inverse, so the residuals need no preconditioner.
class Davidson : public Spectra::JDSymEigsBase<Davidson, DeflatedOperator> {
 public:
  Davidson(DeflatedOperator& inverse, Index count)
      : JDSymEigsBase(inverse, count, count, kMostDavidsonSteps * count) {}

  Eigen::MatrixXd calculate_correction_vector() const {
    return m_ritz_pairs.residues().leftCols(m_number_eigenvalues);
  }
  auto residual(Index k) const { return m_ritz_pairs.residues().col(k); }
  auto vector(Index k) const { return m_ritz_pairs.ritz_vectors().col(k); }
};

// Those that have converged.
RitzPairs start_pairs(InverseOperator& inverse, Index count, Index seed) {
  RitzPairs pairs = block_lanczos(std::cref(inverse), inverse.rows(), count, seed);
  if (!pairs.values.empty()) return pairs;
  Spectra::SymEigsSolver<InverseOperator> lanczos(
      inverse, count, std::min(kRoomPerMode * count + kLeastRoom, inverse.rows()));
  lanczos.init(random_columns(inverse.rows(), 1, seed).values.data());
  lanczos.compute(Spectra::SortRule::LargestAlge, kMaxRestarts, kLanczosTolerance);
  return {from_eigen(lanczos.eigenvalues()).values, from_eigen(lanczos.eigenvectors())};
}

// The eigenvectors near these that prove accurate, each after one more inverse iteration, which
// puts massless motion in equilibrium. Davidson keeps seven copies, so it gets few at a time.
Matrix purified_eigenvectors(const InverseOperator& inverse, const RitzPairs& start) {
  const Matrix& vectors = start.vectors;
  Matrix locked(vectors.rows, 0);
  linalg::reserve_large(locked.values, vectors.values.size());
  DeflatedOperator deflated{inverse, locked};
  for (Index first = 0; first < vectors.columns; first += linalg::kStrip) {
    const Index count = std::min(linalg::kStrip, vectors.columns - first);
    const EigenView guess(&vectors(0, first), vectors.rows, count);
    Davidson davidson(deflated, count);
    davidson.compute_with_guess(guess, Spectra::SortRule::LargestAlge, kMostDavidsonSteps,
                                kDavidsonTolerance * start.values[first]);
    if (davidson.info() == Spectra::CompInfo::NumericalIssue) break;
    for (Index k = 0; k < count; ++k) {
      const double value = davidson.eigenvalues()[k];
      if (!(davidson.residual(k).norm() < kAcceptedChange * value)) continue;
      const Eigen::VectorXd image = davidson.vector(k) + davidson.residual(k) / value;
      linalg::append_column(locked, {image.data(), image.data() + image.size()});
    }
  }
  return locked;
}

// Of the operator. None if the Krylov space runs out of directions with mass.
Matrix leading_eigenvectors(Pencil& pencil, Deflation& known, Index count, Index seed) {
  const SerialBlas serial;
  InverseOperator inverse(pencil, known, serial,
                          usual_block_steps(count) + linalg::strips_for(count));
  try {
    return purified_eigenvectors(inverse, start_pairs(inverse, count, seed));
  } catch (const std::runtime_error&) {
    if (inverse.is_running()) throw;
    return {};
  }
}

// At most `count` mass-normalized shapes beside the known ones.
Matrix further_shapes(Pencil& pencil, const Matrix& known, Index count) {
  constexpr double kFoundTwiceBelow = 0.5;  // the share of its mass that a shape has for itself
  const sparse::Factorization& factors = pencil.factors();
  Deflation deflation(pencil.mass(), known);
  Matrix shapes = leading_eigenvectors(pencil, deflation, count, known.columns);
  if (shapes.columns == 0) return shapes;
  factors.solve_upper(shapes.values);
  deflation.remove_modes(shapes);
  const Matrix gram =
      linalg::transposed_product(shapes, linalg::symmetric_product(pencil.mass(), shapes));
  return linalg::product(shapes, linalg::gram_schmidt(gram, kFoundTwiceBelow).combinations);
}

}  // namespace

Index add_eigenpairs(Pencil& pencil, Eigenpairs& pairs, Index count) {
  Matrix shapes = further_shapes(pencil, pairs.shapes, count);
  if (shapes.columns == 0) return 0;
  const Index known = pairs.size();
  const Index added = shapes.columns;
  if (known == 0) {
    pairs.shapes = std::move(shapes);
  } else {
    linalg::reserve_large(pairs.shapes.values, pairs.shapes.values.size() + shapes.values.size());
    linalg::append_columns(pairs.shapes, shapes);
  }
  pairs.values.resize(pairs.shapes.columns);
  pairs.bounds.resize(pairs.shapes.columns);
  measure(pencil, pairs, known, pairs.size());
  sort_ascending(pairs);
  return added;
}

}  // namespace dampopt::modal
