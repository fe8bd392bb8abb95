#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "solver/core/lapack.h"
#include "solver/core/threads.h"
#include "solver/linalg/symmetric_eigen.h"
#include "solver/modes/eigenpairs.h"

namespace dampopt::modal {
namespace {

// A dense solve errs by 1e-16 of its largest eigenvalue, so it settles those down to this share.
constexpr double kSettledRange = 1e-4;
// The modes that are always measured, since they may be rigid.
constexpr Index kLowestMeasured = 16;
// A pivot of M, scaled to a unit diagonal, is zero within this many times the rounding of its
// entries. The elimination adds rounding of its own, and coarse data must not lose real mass.
constexpr double kPivotOverRounding = 100;
constexpr double kSmallestMassPivot = 1e-11;
constexpr double kLargestMasslessPivot = 1e-5;

// The lower triangle on these ascending equations.
Matrix dense_block(const SparseMatrix& lower, const std::vector<Index>& equations) {
  const Index m = std::ssize(equations);
  std::vector<Index> position(lower.rows, -1);
  for (Index i = 0; i < m; ++i) position[equations[i]] = i;
  Matrix block(m, m);
  for (Index j = 0; j < m; ++j) {
    for (auto k = lower.column_start[equations[j]]; k < lower.column_start[equations[j] + 1]; ++k) {
      if (position[lower.row[k]] >= 0) block(position[lower.row[k]], j) = lower.value[k];
    }
  }
  return block;
}

// R (n, rank) with M = R Rᵀ, to the precision of M. Nothing if every free motion has mass.
std::optional<Matrix> root_of_singular_mass(const FreeMatrices& matrices) {
  const std::vector<Index>& equations = matrices.with_mass;
  const Index m = std::ssize(equations);
  const bool all_have_mass =
      m == std::count(matrices.is_free.begin(), matrices.is_free.end(), true);
  if (all_have_mass && std::ssize(matrices.mass->value) == m) return std::nullopt;

  Matrix block = dense_block(*matrices.mass, equations);
  Vector unit(m);
  for (Index i = 0; i < m; ++i) unit[i] = std::sqrt(block(i, i));
  for (Index j = 0; j < m; ++j) {
    for (Index i = j; i < m; ++i) block(i, j) /= unit[i] * unit[j];
  }
  std::vector<lapack_int> pivot(m);
  lapack_int rank = 0;
  const double tolerance = std::clamp(kPivotOverRounding * matrices.mass_rounding,
                                      kSmallestMassPivot, kLargestMasslessPivot);
  const SerialBlas serial;
  // A positive status only says that the rank is not full.
  linalg::check_lapack(std::min(0, LAPACKE_dpstrf(LAPACK_COL_MAJOR, 'L', m, block.values.data(), m,
                                                  pivot.data(), &rank, tolerance)),
                       "dpstrf");
  if (all_have_mass && rank == m) return std::nullopt;

  Matrix root(matrices.mass->rows, rank);
  for (Index j = 0; j < rank; ++j) {
    for (Index i = j; i < m; ++i)
      root(equations[pivot[i] - 1], j) = unit[pivot[i] - 1] * block(i, j);
  }
  return root;
}

// The best approximations to modes within the span of `shapes` (n, m).
linalg::SymmetricEigen rayleigh_ritz(const Pencil& pencil, const Matrix& shapes) {
  Matrix stiffness =
      linalg::transposed_product(shapes, linalg::symmetric_product(pencil.stiffness(), shapes));
  Matrix mass =
      linalg::transposed_product(shapes, linalg::symmetric_product(pencil.mass(), shapes));
  linalg::SymmetricEigen eigen = linalg::symmetric_eigen(std::move(stiffness), std::move(mass));
  eigen.vectors = linalg::product(shapes, eigen.vectors);
  return eigen;
}

// For any definite A = K + σ M, the columns of A⁻¹ R span the modes: their massless motion is in
// equilibrium. Those of A⁻¹ R (Rᵀ A⁻¹ R)⁻¹ are also orthonormal in M.
Matrix span_of_modes(Pencil& pencil, const Matrix& root) {
  Matrix shapes = root;
  pencil.factorize_far_from_spectrum().solve(shapes.values);
  Matrix flexibility = linalg::transposed_product(root, shapes);
  const Index rank = root.columns;
  const SerialBlas serial;
  linalg::check_lapack(LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', rank, flexibility.values.data(), rank),
                       "dpotrf");
  for (const CBLAS_TRANSPOSE transpose : {CblasTrans, CblasNoTrans}) {
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, transpose, CblasNonUnit, shapes.rows, rank,
                1, flexibility.values.data(), rank, shapes.values.data(), shapes.rows);
  }
  return shapes;
}

linalg::SymmetricEigen modes_of_definite_mass(const Pencil& pencil) {
  const std::vector<Index>& equations = pencil.matrices().with_mass;
  const Index m = std::ssize(equations);
  linalg::SymmetricEigen eigen = linalg::symmetric_eigen(dense_block(pencil.stiffness(), equations),
                                                         dense_block(pencil.mass(), equations));
  if (m == pencil.size()) return eigen;
  Matrix shapes(pencil.size(), m);
  for (Index j = 0; j < m; ++j) {
    for (Index i = 0; i < m; ++i) shapes(equations[i], j) = eigen.vectors(i, j);
  }
  return {std::move(eigen.values), std::move(shapes)};
}

// How many of the lowest `count` eigenvalues a dense solve for those leaves unsettled.
Index unsettled(const Vector& values, Index count) {
  const double limit = kSettledRange * std::max(-values.front(), values[count - 1]);
  return std::lower_bound(values.begin(), values.begin() + count, limit) - values.begin();
}

// The unsettled modes are mixed among themselves but span the right space, so a solve within that
// space settles the next four decades.
void settle_low_modes(const Pencil& pencil, linalg::SymmetricEigen& modes) {
  Index count = std::ssize(modes.values);
  while (true) {
    const Index fewer = unsettled(modes.values, count);
    if (fewer < 2 || fewer == count) return;
    count = fewer;
    const linalg::SymmetricEigen better =
        rayleigh_ritz(pencil, linalg::column_range(modes.vectors, 0, count));
    std::copy(better.values.begin(), better.values.end(), modes.values.begin());
    std::ranges::copy(better.vectors.values, modes.vectors.values.begin());
  }
}

}  // namespace

Eigenpairs all_eigenpairs(Pencil& pencil) {
  pencil.check_mass();
  pencil.progress().step("modes", 0);
  linalg::SymmetricEigen modes;
  if (std::optional<Matrix> root = root_of_singular_mass(pencil.matrices())) {
    const Matrix shapes = span_of_modes(pencil, *root);
    root.reset();
    modes = rayleigh_ritz(pencil, shapes);
  } else {
    modes = modes_of_definite_mass(pencil);
  }
  const Index count = std::ssize(modes.values);
  const Index measured = std::max(unsettled(modes.values, count), std::min(count, kLowestMeasured));
  settle_low_modes(pencil, modes);

  Eigenpairs pairs{modes.values, modes.values, std::move(modes.vectors)};
  measure(pencil, pairs, 0, measured);
  sort_ascending(pairs);
  return pairs;
}

}  // namespace dampopt::modal
