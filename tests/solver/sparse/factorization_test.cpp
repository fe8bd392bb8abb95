#include "solver/sparse/factorization.h"

#include <doctest/doctest.h>
#include <hwy/highway.h>

#include <numeric>
#include <random>

#include "solver/core/threads.h"
#include "solver/linalg/symmetric_eigen.h"
#include "solver/modes/block_lanczos.h"
#include "solver/modes/modes.h"
#include "solver/modes/pencil.h"
#include "solver/reduction/reduction.h"
#include "solver/sparse/ordering.h"
#include "tests/support/sparse_models.h"

namespace dampopt::sparse {
namespace {

using namespace linalg;
using namespace modal;
using namespace testing;

Factorization factorize_sum(const Model& model, double shift, bool dissected) {
  const SparseSum matrix{model.stiffness, shift, model.mass};
  std::vector<int> order(model.size());
  std::iota(order.begin(), order.end(), 0);
  if (dissected) order = fill_reducing_order(matrix, order);
  return {matrix,
          diagonal(model.stiffness),
          std::make_shared<EliminationTree>(elimination_tree(matrix, order)),
          {},
          [](double) {}};
}

// Unit masses in a cube, on unit springs to their neighbours and to the walls.
Model lattice(Index side) {
  Assembly assembly;
  for (Index i = 0; i < side * side * side; ++i) {
    assembly.point_mass(i, 1);
    for (const Index step : {Index{1}, side, side * side}) {
      assembly.spring(i, i / step % side + 1 < side ? i + step : kGround, 1);
      if (i / step % side == 0) assembly.spring(i, kGround, 1);
    }
  }
  return assembly.model();
}

std::vector<double> lattice_eigenvalues(Index side) {
  std::vector<double> values(side * side * side);
  for (Index i = 0; i < std::ssize(values); ++i) {
    for (const Index step : {Index{1}, side, side * side}) {
      values[i] += std::pow(chain_frequency(side, Ends::fixed, i / step % side), 2);
    }
  }
  std::sort(values.begin(), values.end());
  return values;
}

// `dense` is K, for BLAS's products. The counts are one vector, part of a strip, and two passes.
void check_solves(const Model& model, const Matrix& dense, bool dissected) {
  const Factorization factors = factorize_sum(model, 0, dissected);
  CHECK(factors.is_definite());
  for (const Index count : {1, 5, 43}) {
    const Matrix motion = random_columns(model.size(), count, count);
    const Matrix load = product(dense, motion);
    const auto error = [](Matrix value, const Matrix& exact) {
      add(value.values, -1, exact.values);
      return norm(value.values) / norm(exact.values);
    };
    CHECK(error(symmetric_product(model.stiffness, motion), load) < 1e-14);
    Matrix solved = load;
    factors.solve(solved.values);
    CHECK(error(solved, motion) < 1e-12);
    solved = load;
    factors.solve_lower(solved.values);
    CHECK(relative_error(dot(solved.values, solved.values), dot(motion.values, load.values)) <
          1e-12);
    factors.solve_upper(solved.values);
    CHECK(error(solved, motion) < 1e-12);
  }
}

TEST_CASE("random sparse matrices are solved, and have LAPACK's inertia on every instruction set") {
  std::mt19937_64 generator(7);
  std::uniform_real_distribution<double> uniform(0.1, 1);
  // From isolated equations, through forests, to fronts of several strips.
  for (const auto& [n, springs] : {std::pair<Index, Index>{1, 0},
                                   {9, 0},
                                   {40, 15},
                                   {40, 60},
                                   {200, 150},
                                   {200, 500},
                                   {30, 2000},
                                   {850, 30'000}}) {
    Assembly assembly;
    for (Index i = 0; i < n; ++i) {
      assembly.point_mass(i, 1);
      assembly.spring(i, kGround, uniform(generator));
    }
    for (Index k = 0; k < springs; ++k) {
      const Index first = generator() % n;
      assembly.spring(first, generator() % n, uniform(generator));
    }
    const Model model = assembly.model();
    Matrix dense(n, n);
    for (const auto& [at, value] : assembly.stiffness) {
      dense(at.second, at.first) = dense(at.first, at.second) = value;
    }
    const Vector eigenvalues = symmetric_eigen(dense).values;
    for (const bool dissected : {false, true}) {
      const Index spring_count = springs;
      CAPTURE(spring_count);
      CAPTURE(dissected);
      for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
        if (!dissected && target != HWY_STATIC_TARGET) continue;
        hwy::SetSupportedTargetsForTest(target);
        CAPTURE(target);
        check_solves(model, dense, dissected);
        for (const Index below : {n / 10, n / 2, n - 1}) {
          CHECK(factorize_sum(model, -eigenvalues[below] - 1e-6, dissected).negative_pivots() ==
                below + 1);
        }
      }
      hwy::SetSupportedTargetsForTest(0);
    }
  }
}

TEST_CASE("the Sturm count holds where pivots vanish") {
  // Single masses, pairs and squares, clamped all round, have the eigenvalues 6, 5 and 4.
  const std::vector<double> exact = lattice_eigenvalues(10);
  Pencil pencil(std::make_shared<Model>(lattice(10)), {});
  CHECK_FALSE(factorize_sum(lattice(10), -6, true).singular_equations().empty());
  for (const double value : {6.0, 5.0, 4.0, 6 + 1e-15, 5 - 1e-14, 0.5, 11.9}) {
    const auto above = std::upper_bound(exact.begin(), exact.end(), value);
    const double leeway = above == exact.end() ? 1 : *above - value;
    const SturmCount sturm = pencil.count_below(value, leeway);
    CHECK(sturm.count == above - exact.begin());
    CHECK(sturm.is_trusted);
  }
  CHECK_FALSE(pencil.count_below(6, 0).is_trusted);
}

TEST_CASE("a cubic lattice has the same modes and residual vectors on any number of threads") {
  const Index side = 26;
  const Model model = lattice(side);
  const auto system_on = [&](int threads) {
    const ThreadLimit limit(threads);
    Structure structure(model);
    return reduce(structure, compute_modes(structure, {.count = 2}),
                  dampers(model.size(), {{4000, kGround}, {77, 9000}}), {});
  };
  const ModalSystem one = system_on(1);
  REQUIRE(one.mode_count() == 4);
  const std::vector<double> exact = lattice_eigenvalues(side);
  for (Index i = 0; i < 4; ++i)
    CHECK(relative_error(one.frequency[i], std::sqrt(exact[i])) < 1e-13);
  const ModalSystem two = system_on(2);
  CHECK(two.frequency == one.frequency);
  CHECK(two.coupling.values == one.coupling.values);
}

}  // namespace
}  // namespace dampopt::sparse
