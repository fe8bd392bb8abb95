#include "solver/linalg/products.h"

#include <doctest/doctest.h>
#include <hwy/highway.h>

#include <cmath>

#include "solver/core/threads.h"
#include "solver/linalg/gram_schmidt.h"

namespace dampopt::linalg {
namespace {

// Small whole numbers, so that every product and sum is exact in any order.
Matrix whole_numbers(Index rows, Index columns) {
  Matrix matrix(rows, columns);
  for (Index k = 0; k < rows * columns; ++k) matrix.values[k] = (k * k + columns) % 19 - 9;
  return matrix;
}

TEST_CASE("tall products are those of plain loops, on every instruction set") {
  constexpr Index kRows = 16384 + 1024 + 5;  // two tasks, and parts of a chunk and of a vector
  for (const Index depth : {1, 4, 7}) {
    for (const Index width : {2, 4, 9}) {
      CAPTURE(depth);
      CAPTURE(width);
      const Matrix a = whole_numbers(kRows, depth);
      const Matrix b = whole_numbers(kRows, width);
      Matrix inner(depth, width);
      Matrix rest = b;
      for (Index j = 0; j < width; ++j) {
        for (Index k = 0; k < depth; ++k) {
          for (Index i = 0; i < kRows; ++i) inner(k, j) += a(i, k) * b(i, j);
          for (Index i = 0; i < kRows; ++i) rest(i, j) -= a(i, k) * inner(k, j);
        }
      }
      for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        CAPTURE(target);
        CHECK(transposed_product(a, b).values == inner.values);
        Matrix projected = b;
        CHECK(project_out(a, 0, projected).values == inner.values);
        CHECK(projected.values == rest.values);
        add_product(projected, 1, a, inner);
        CHECK(projected.values == b.values);
        add(projected.values, -1, product(a, inner).values);
        CHECK(projected.values == rest.values);
      }
      hwy::SetSupportedTargetsForTest(0);
    }
  }
}

TEST_CASE("no digit of a tall product depends on the number of threads") {
  Matrix a = whole_numbers(70'000, 3);
  for (double& entry : a.values) entry = std::sin(entry);
  const auto gram_on = [&](int threads) {
    const ThreadLimit limit(threads);
    return transposed_product(a, a).values;
  };
  CHECK(gram_on(1) == gram_on(3));
}

TEST_CASE("the absolute product mirrors the triangle, for any number of columns") {
  const SparseMatrix lower{3, 3, {0, 3, 3, 4}, {0, 1, 2, 2}, {-2, 3, -5, 7}};
  Matrix whole(3, 3);
  whole.values = {2, 3, 5, 3, 0, 0, 5, 0, 7};
  for (const Index count : {1, 3, 11}) {
    const Matrix x = whole_numbers(3, count);
    CHECK(absolute_product(lower, x).values == product(whole, x).values);
  }
}

TEST_CASE("a quadratic form keeps ten digits where twelve cancel, on every instruction set") {
  // A free chain of springs k, whose energy is k times the sum of the squared strokes.
  constexpr Index kSize = 300;
  constexpr double kSpring = 0.1;
  SparseMatrix lower{kSize, kSize};
  Matrix x(kSize, 11);
  for (int i = 0; i < kSize; ++i) {
    lower.row.push_back(i);
    lower.value.push_back(i == 0 || i == kSize - 1 ? kSpring : 2 * kSpring);
    if (i + 1 < kSize) {
      lower.row.push_back(i + 1);
      lower.value.push_back(-kSpring);
    }
    lower.column_start.push_back(std::ssize(lower.row));
    for (Index j = 0; j < x.columns; ++j) x(i, j) = 0.7 + 1e-6 * std::sin((j + 1.0) * i);
  }
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    CAPTURE(target);
    const std::vector<QuadraticForm> forms = quadratic_forms(lower, x, 1, x.columns);
    REQUIRE(forms.size() == 10);
    for (Index j = 1; j < x.columns; ++j) {
      QuadraticForm exact;
      for (Index i = 1; i < kSize; ++i) {
        exact.value += kSpring * std::pow(x(i, j) - x(i - 1, j), 2);
        exact.bound += kSpring * std::pow(x(i, j) + x(i - 1, j), 2);
      }
      CHECK(std::abs(forms[j - 1].value / exact.value - 1) < 1e-10);
      CHECK(std::abs(forms[j - 1].bound / exact.bound - 1) < 1e-13);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST_CASE("Gram-Schmidt gives Legendre's polynomials, and leaves out what has cancelled") {
  // 1, x, 1 + x + x² / 1000 and x² on [0, 1].
  Matrix hilbert(3, 3);
  hilbert.values = {1, 0.5, 1 / 3.0, 0.5, 1 / 3.0, 0.25, 1 / 3.0, 0.25, 0.2};
  Matrix columns(3, 4);
  columns.values = {1, 0, 0, 0, 1, 0, 1, 1, 1e-3, 0, 0, 1};
  const Matrix gram = transposed_product(columns, product(hilbert, columns));
  const Orthonormalization result = gram_schmidt(gram, 1e-4);
  CHECK(result.left_out == std::vector<Index>{2});
  REQUIRE(result.combinations.columns == 3);
  Vector error = product(columns, result.combinations.column(2));
  add(error, -std::sqrt(5.0), Vector{1, -6, 6});
  CHECK(norm(error) < 1e-11);
  // Of x, 1 / 12 is left.
  CHECK(gram_schmidt(gram, 0, Vector{0, 0.09, 1, 1}).left_out == std::vector<Index>{1, 2, 3});
  CHECK(gram_schmidt(gram, 0, Vector{0, 0.08, 1, 1}).left_out == std::vector<Index>{2, 3});
}

}  // namespace
}  // namespace dampopt::linalg
