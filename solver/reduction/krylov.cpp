#include "solver/reduction/krylov.h"

#include <algorithm>
#include <cmath>

#include "solver/linalg/gram_schmidt.h"
#include "solver/linalg/large_pages.h"

namespace dampopt::modal {
namespace {

// A load that keeps less than this share of its energy depends on the earlier ones.
constexpr double kDependentBelow = 1e-18;
// A motion that keeps less than this share of its energy has lost digits, and is solved anew.
constexpr double kCancelledBelow = 1e-4;

}  // namespace

Matrix KrylovSpace::solve_beside(Matrix& loads, std::span<double> removed) const {
  for (int pass = 0; pass < 2; ++pass) {
    if (operators_.deflate) operators_.deflate(loads);
    if (motions_.columns == 0) continue;
    const Matrix overlap = linalg::transposed_product(motions_, loads);
    linalg::add_product(loads, -1, loads_, overlap);
    for (Index j = 0; j < loads.columns; ++j)
      removed[j] += linalg::dot(overlap.column(j), overlap.column(j));
  }
  return operators_.solve(loads);
}

void KrylovSpace::add_independent(Matrix& loads, Vector& removed) {
  Matrix motions = solve_beside(loads, removed);
  const Matrix energies = linalg::transposed_product(motions, loads);
  Vector floors(loads.columns);
  for (Index j = 0; j < loads.columns; ++j) {
    floors[j] = kDependentBelow * std::abs(removed[j] + energies(j, j));
  }
  const linalg::Orthonormalization first = linalg::gram_schmidt(energies, kCancelledBelow, floors);
  motions = linalg::product(motions, first.combinations);
  const Matrix own_loads = linalg::product(loads, first.combinations);
  // Inner products lose twice the digits that the vectors do, and a second pass regains them.
  const Matrix second =
      linalg::gram_schmidt(linalg::transposed_product(motions, own_loads), kCancelledBelow)
          .combinations;
  linalg::append_columns(motions_, linalg::product(motions, second));
  linalg::append_columns(loads_, linalg::product(own_loads, second));

  Matrix cancelled(loads.rows, 0);
  Vector their_removed;
  for (const Index j : first.left_out) {
    if (energies(j, j) <= floors[j]) continue;
    linalg::append_column(cancelled, loads.column(j));
    their_removed.push_back(removed[j]);
  }
  loads = std::move(cancelled);
  removed = std::move(their_removed);
}

Matrix KrylovSpace::add_at_once(Matrix loads, Vector deflated_energy) {
  const Index first = motions_.columns;
  while (loads.columns > 0) add_independent(loads, deflated_energy);

  Matrix inertia = operators_.mass(linalg::column_range(motions_, first, motions_.columns));
  const Matrix masses = linalg::transposed_product(motions_, inertia);
  for (Index j = 0; j < inertia.columns; ++j) {
    mass_columns_.emplace_back(masses.column(j).begin(), masses.column(j).end());
  }
  return inertia;
}

Matrix KrylovSpace::add_loads(const Matrix& loads, const Report& report) {
  Matrix inertia;
  for (Index first = 0; first < loads.columns; first += kLoadsAtOnce) {
    const Index end = std::min(first + kLoadsAtOnce, loads.columns);
    if (report) report(static_cast<double>(first) / loads.columns);
    linalg::append_columns(
        inertia, add_at_once(linalg::column_range(loads, first, end), Vector(end - first)));
  }
  return inertia;
}

void KrylovSpace::start_from(Matrix loads, Vector deflated_energy) {
  linalg::append_columns(next_loads_, add_at_once(std::move(loads), std::move(deflated_energy)));
  first_block_ = motions_.columns;
}

void KrylovSpace::deepen(const Report& report) {
  next_loads_ = add_loads(next_loads_, report);
}

// If B x = b, then A x = b - τ M x. So with b in the space, the load M x adds x to it.
Matrix KrylovSpace::loads_of_other_shift(Operator solve, Index first, Index end,
                                         const Report& report) const {
  KrylovSpace other({std::move(solve), operators_.mass, operators_.deflate});
  other.next_loads_ = linalg::column_range(loads_, 0, first_block_);
  Matrix loads;
  for (Index block = 0; block < end; ++block) {
    other.deepen(report);
    if (block >= first) linalg::append_columns(loads, other.next_loads_);
  }
  return loads;
}

void KrylovSpace::widen(const Matrix& loads, const Report& report) {
  add_loads(loads, report);
}

void KrylovSpace::reserve(Index count) {
  linalg::reserve_large(motions_.values, count * motions_.rows);
  linalg::reserve_large(loads_.values, count * loads_.rows);
}

linalg::SymmetricEigen KrylovSpace::ritz_pairs() const {
  Matrix negated(motions_.columns, motions_.columns);
  for (Index i = 0; i < negated.rows; ++i) {
    for (Index j = 0; j <= i; ++j) negated(i, j) = -mass_columns_[i][j];
  }
  linalg::SymmetricEigen pairs = linalg::symmetric_eigen(std::move(negated));
  linalg::scale(pairs.values, -1);
  return pairs;
}

}  // namespace dampopt::modal
