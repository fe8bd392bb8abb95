#include "solver/linalg/complex_rows.h"

#include <doctest/doctest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <cmath>

namespace dampopt::linalg {
namespace {

template <typename Entry>
DenseMatrix<Entry> scattered_matrix(Index rows, Index columns, Entry turn) {
  DenseMatrix<Entry> a(rows, columns);
  for (std::size_t k = 0; k < a.values.size(); ++k) {
    const auto place = static_cast<double>(k);
    a.values[k] = std::sin(place * place) + turn * std::cos(place);
  }
  return a;
}

// The largest difference from start + Σ term(i, j, l) over l.
double error_against_sums(const ComplexMatrix& found, Complex start, Index inner, auto term) {
  double largest = 0;
  for (Index j = 0; j < found.columns; ++j) {
    for (Index i = 0; i < found.rows; ++i) {
      Complex sum = start;
      for (Index l = 0; l < inner; ++l) sum += term(i, j, l);
      largest = std::max(largest, std::abs(found(i, j) - sum));
    }
  }
  return largest;
}

void check_products(Index rows, Index inner, Index columns) {
  const Matrix a = scattered_matrix(inner, columns + 1, 0.0);
  const LeadingColumns leading(a, columns);
  const ComplexMatrix x = scattered_matrix(rows, inner, Complex(0, 1));
  const ComplexMatrix y = product(x, leading);
  CHECK(error_against_sums(y, 0, inner,
                           [&](Index i, Index j, Index l) { return x(i, l) * a(l, j); }) < 1e-11);
  ComplexMatrix back(rows, inner);
  std::ranges::fill(back.values, 2);
  add_transposed_product(back, y, leading);
  CHECK(error_against_sums(back, 2, columns,
                           [&](Index i, Index j, Index l) { return y(i, l) * a(j, l); }) < 1e-10);
  CHECK(error_against_sums(
            weighted_gram(leading, x.values), 0, inner,
            [&](Index i, Index j, Index l) { return a(l, i) * x.values[l] * a(l, j); }) < 1e-11);
}

TEST_CASE("products of complex rows are the plain sums, in every shape and instruction set") {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (const Index rows : {1, 3, 4, 5, 9, 12, 13, 27}) {
      for (const Index columns : {1, 4, 7, 8, 17, 30}) check_products(rows, 23, columns);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
  check_products(60, 900, 3);  // beyond the cache
}

}  // namespace
}  // namespace dampopt::linalg
