#include "solver/linalg/complex_rows.h"

#include <array>

#include "solver/core/lapack.h"
#include "solver/core/threads.h"
#include "solver/linalg/small_product.h"

namespace dampopt::linalg {
namespace {

// With fewer multiplications than this, a call of BLAS costs more than plain loops.
constexpr Index kLeastBlasWork = 600;

// X of more entries than this does not stay in the cache.
constexpr Index kMostCachedEntries = 50'000;

// Y += X op(A), or with `is_upper` at least its upper triangle.
void multiply(const ComplexMatrix& x, LeadingColumns a, CBLAS_TRANSPOSE transpose, ComplexMatrix& y,
              bool is_upper = false) {
  const bool is_plain = transpose == CblasNoTrans;
  const Index inner = is_plain ? a.matrix.rows : a.columns;
  const Index outer = is_plain ? a.columns : a.matrix.rows;
  const auto* const left = reinterpret_cast<const double*>(x.values.data());
  auto* const sums = reinterpret_cast<double*>(y.values.data());
  const double* const right = a.matrix.values.data();
  const Index rows = 2 * x.rows;
  if (rows >= kLeastProductRows && x.rows * inner <= kMostCachedEntries) {
    add_small_product({rows, inner, outer, rows, left, sums, right, is_plain ? 1 : a.matrix.rows,
                       is_plain ? a.matrix.rows : 1, is_upper});
    return;
  }
  if (x.rows * inner * outer >= kLeastBlasWork) {
    const SerialBlas serial;
    if (rows >= kLeastProductRows) {
      cblas_dgemm(CblasColMajor, CblasNoTrans, transpose, rows, outer, inner, 1, left, rows, right,
                  a.matrix.rows, 1, sums, rows);
      return;
    }
    for (Index k = 0; k < rows; ++k) {
      cblas_dgemv(CblasColMajor, is_plain ? CblasTrans : CblasNoTrans, a.matrix.rows, a.columns, 1,
                  right, a.matrix.rows, left + k, rows, 1, sums + k, rows);
    }
    return;
  }
  for (Index k = 0; k < x.rows; ++k) {
    for (Index j = 0; j < a.columns; ++j) {
      if (is_plain) {
        y(k, j) += dot(a.matrix.column(j), x.values.data() + k, x.rows);
      } else {
        const Complex factor = x(k, j);
        for (Index i = 0; i < outer; ++i) y(k, i) += factor * a.matrix(i, j);
      }
    }
  }
}

}  // namespace

// Each addition waits for the last, so there are two sums side by side.
Complex dot(std::span<const double> a, const Complex* x, Index stride) {
  const auto* parts = reinterpret_cast<const double*>(x);
  std::array<double, 4> sums{};
  Index i = 0;
  for (; i + 1 < std::ssize(a); i += 2) {
    sums[0] += a[i] * parts[2 * stride * i];
    sums[1] += a[i] * parts[2 * stride * i + 1];
    sums[2] += a[i + 1] * parts[2 * stride * (i + 1)];
    sums[3] += a[i + 1] * parts[2 * stride * (i + 1) + 1];
  }
  const Complex last = i < std::ssize(a) ? a[i] * x[stride * i] : 0;
  return last + Complex(sums[0] + sums[2], sums[1] + sums[3]);
}

ComplexMatrix product(const ComplexMatrix& x, LeadingColumns a) {
  ComplexMatrix y(x.rows, a.columns);
  multiply(x, a, CblasNoTrans, y);
  return y;
}

void add_transposed_product(ComplexMatrix& y, const ComplexMatrix& x, LeadingColumns a) {
  multiply(x, a, CblasTrans, y);
}

ComplexMatrix weighted_gram(LeadingColumns a, std::span<const Complex> weights) {
  ComplexMatrix weighted(a.columns, a.matrix.rows);
  for (Index i = 0; i < weighted.columns; ++i) {
    const Complex weight = weights[i];
    for (Index j = 0; j < a.columns; ++j) weighted(j, i) = weight * a.matrix(i, j);
  }
  ComplexMatrix gram(a.columns, a.columns);
  multiply(weighted, a, CblasNoTrans, gram, true);
  for (Index j = 0; j < gram.columns; ++j) {
    for (Index i = 0; i < j; ++i) gram(j, i) = gram(i, j);
  }
  return gram;
}

}  // namespace dampopt::linalg
