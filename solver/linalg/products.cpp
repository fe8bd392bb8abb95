#include "solver/linalg/products.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "solver/core/lapack.h"
#include "solver/core/threads.h"
#include "solver/linalg/large_pages.h"
#include "solver/linalg/strip_product.h"
#include "solver/linalg/tall_product.h"

namespace dampopt::linalg {
namespace {

// A dense product is cut into pieces of one size, so that no digit depends on the number of
// threads.
constexpr Index kColumnsPerTask = 256;

// From this many rows on the columns outgrow the caches, and up to this many of them in B, BLAS
// spends more on copying A than on multiplying.
constexpr Index kTallRows = 1024;
constexpr Index kFewColumns = 48;

bool is_tall(const Matrix& a, const Matrix& b) {
  return a.rows >= kTallRows && b.columns <= kFewColumns;
}

Columns<const double> columns_from(const Matrix& a, Index first) {
  return {a.values.data() + first * a.rows, a.rows, a.columns - first};
}

Matrix zeros(Index rows, Index columns) {
  Matrix matrix(rows, 0);
  matrix.columns = columns;
  reserve_large(matrix.values, rows * columns);
  matrix.values.resize(rows * columns);
  return matrix;
}

Vector times_vector(const Matrix& a, CBLAS_TRANSPOSE transpose, std::span<const double> x) {
  Vector y(transpose == CblasTrans ? a.columns : a.rows);
  if (a.values.empty()) return y;
  const SerialBlas serial;
  cblas_dgemv(CblasColMajor, transpose, a.rows, a.columns, 1, a.values.data(), a.rows, x.data(), 1,
              0, y.data(), 1);
  return y;
}

Matrix times_matrix(const Matrix& a, CBLAS_TRANSPOSE transpose, const Matrix& b) {
  Matrix c = zeros(transpose == CblasTrans ? a.columns : a.rows, b.columns);
  if (a.values.empty() || b.values.empty()) return c;
  if (b.columns == 1) {
    c.values = times_vector(a, transpose, b.values);
    return c;
  }
  if (is_tall(a, b)) {
    if (transpose == CblasTrans) return tall_inner_products(columns_from(a, 0), columns_from(b, 0));
    add_tall_product({c.values.data(), c.rows, c.columns}, 1, columns_from(a, 0), b);
    return c;
  }
  parallel_for((c.columns + kColumnsPerTask - 1) / kColumnsPerTask, [&](Index task) {
    const SerialBlas serial;
    const Index first = task * kColumnsPerTask;
    cblas_dgemm(CblasColMajor, transpose, CblasNoTrans, c.rows,
                std::min(kColumnsPerTask, c.columns - first), b.rows, 1, a.values.data(), a.rows,
                &b(0, first), b.rows, 0, &c(0, first), c.rows);
  });
  return c;
}

// y = f(A) x, with f applied to each entry.
template <typename Entry>
void mirrored_product(const SparseMatrix& lower, std::span<const double> x, std::span<double> y,
                      Entry entry) {
  std::fill(y.begin(), y.end(), 0.0);
  for (Index j = 0; j < lower.columns; ++j) {
    auto k = lower.column_start[j];
    const auto end = lower.column_start[j + 1];
    const double x_j = x[j];
    double sum = k < end && lower.row[k] == j ? entry(lower.value[k++]) * x_j : 0;
    for (; k < end; ++k) {
      const double value = entry(lower.value[k]);
      sum += value * x[lower.row[k]];
      y[lower.row[k]] += value * x_j;
    }
    y[j] += sum;
  }
}

// A x or |A| x. Eight columns share one pass over the matrix.
Matrix product_in_strips(const SparseMatrix& lower, Entries entries, const Matrix& x) {
  Matrix y = zeros(x.rows, x.columns);
  if (x.columns == 1) {
    if (entries == Entries::absolute) {
      mirrored_product(lower, x.values, y.values, [](double value) { return std::abs(value); });
    } else {
      mirrored_product(lower, x.values, y.values, std::identity());
    }
    return y;
  }
  parallel_for(strips_for(x.columns), [&](Index pass) {
    const Index first = pass * kStrip * x.rows;
    const Index size = std::min(kStrip * x.rows, std::ssize(x.values) - first);
    const StripMemory memory = allocate_strips(2 * kStrip * x.rows);
    double* const input = memory.get();
    double* const output = input + kStrip * x.rows;
    transpose_to_strip(std::span(x.values).subspan(first, size), {x.rows}, input);
    std::fill_n(output, kStrip * x.rows, 0.0);
    add_strip_product(lower, entries, input, output);
    transpose_from_strip(output, {x.rows}, std::span(y.values).subspan(first, size));
  });
  return y;
}

}  // namespace

double dot(std::span<const double> x, std::span<const double> y) {
  const SerialBlas serial;
  return cblas_ddot(std::ssize(x), x.data(), 1, y.data(), 1);
}

double norm(std::span<const double> x) {
  const SerialBlas serial;
  return cblas_dnrm2(std::ssize(x), x.data(), 1);
}

void scale(std::span<double> x, double factor) {
  for (double& entry : x) entry *= factor;
}

void add(std::span<double> y, double factor, std::span<const double> x) {
  const SerialBlas serial;
  cblas_daxpy(std::ssize(x), factor, x.data(), 1, y.data(), 1);
}

Vector product(const Matrix& a, std::span<const double> x) {
  return times_vector(a, CblasNoTrans, x);
}

Vector transposed_product(const Matrix& a, std::span<const double> x) {
  return times_vector(a, CblasTrans, x);
}

Matrix product(const Matrix& a, const Matrix& b) {
  return times_matrix(a, CblasNoTrans, b);
}

Matrix transposed_product(const Matrix& a, const Matrix& b) {
  return times_matrix(a, CblasTrans, b);
}

Matrix transposed_product(const Matrix& a, const SparseMatrix& b) {
  Matrix c(a.columns, b.columns);
  for (Index j = 0; j < b.columns; ++j) {
    for (auto k = b.column_start[j]; k < b.column_start[j + 1]; ++k) {
      for (Index i = 0; i < a.columns; ++i) c(i, j) += a(b.row[k], i) * b.value[k];
    }
  }
  return c;
}

void add_product(Matrix& c, double factor, const Matrix& a, const Matrix& b) {
  if (is_tall(a, b)) {
    add_tall_product({c.values.data(), c.rows, c.columns}, factor, columns_from(a, 0), b);
  } else if (a.columns > 0) {
    add(c.values, factor, product(a, b).values);
  }
}

Matrix project_out(const Matrix& a, Index first, Matrix& b) {
  Matrix overlap(a.columns - first, b.columns);
  if (overlap.values.empty()) return overlap;
  if (is_tall(a, b)) {
    overlap = tall_inner_products(columns_from(a, first), columns_from(b, 0));
    add_tall_product({b.values.data(), b.rows, b.columns}, -1, columns_from(a, first), overlap);
    return overlap;
  }
  const SerialBlas serial;
  cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, overlap.rows, b.columns, b.rows, 1,
              &a(0, first), a.rows, b.values.data(), b.rows, 0, overlap.values.data(),
              overlap.rows);
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, b.rows, b.columns, overlap.rows, -1,
              &a(0, first), a.rows, overlap.values.data(), overlap.rows, 1, b.values.data(),
              b.rows);
  return overlap;
}

Matrix column_range(const Matrix& a, Index first, Index end) {
  Matrix part(a.rows, 0);
  part.columns = end - first;
  reserve_large(part.values, a.rows * part.columns);
  part.values.assign(a.values.begin() + first * a.rows, a.values.begin() + end * a.rows);
  return part;
}

void append_column(Matrix& a, std::span<const double> column) {
  a.rows = std::ssize(column);
  if (a.values.size() + column.size() > a.values.capacity()) {
    // Room costs nothing until it is touched, but a limit on the address space counts it.
    constexpr std::size_t kMostSpareEntries = 2'000'000;
    const std::size_t size = a.values.size();
    reserve_large(a.values,
                  size + std::max(size, std::min(7 * size, kMostSpareEntries)) + column.size());
  }
  a.values.insert(a.values.end(), column.begin(), column.end());
  ++a.columns;
}

void append_columns(Matrix& a, const Matrix& columns) {
  if (a.columns == 0) reserve_large(a.values, columns.values.size());
  for (Index j = 0; j < columns.columns; ++j) append_column(a, columns.column(j));
}

void keep_columns(Matrix& a, Index count) {
  a.columns = count;
  a.values.resize(a.rows * count);
  if (a.values.capacity() > 2 * a.values.size()) a.values.shrink_to_fit();
}

Vector diagonal(const SparseMatrix& lower) {
  Vector entries(lower.columns);
  for (Index j = 0; j < lower.columns; ++j) {
    const auto first = lower.column_start[j];
    if (first < lower.column_start[j + 1] && lower.row[first] == j) entries[j] = lower.value[first];
  }
  return entries;
}

SparseMatrix weighted_sum(const SparseMatrix& a, double factor, const SparseMatrix& b) {
  SparseMatrix sum{.rows = a.rows, .columns = a.columns};
  sum.row.reserve(a.row.size() + b.row.size());
  sum.value.reserve(a.row.size() + b.row.size());
  for (Index j = 0; j < a.columns; ++j) {
    auto p = a.column_start[j];
    auto q = b.column_start[j];
    while (p < a.column_start[j + 1] || q < b.column_start[j + 1]) {
      const Index in_a = p < a.column_start[j + 1] ? a.row[p] : a.rows;
      const Index in_b = q < b.column_start[j + 1] ? b.row[q] : a.rows;
      const double from_a = in_a <= in_b ? a.value[p++] : 0;
      const double from_b = in_b <= in_a ? b.value[q++] : 0;
      sum.row.push_back(std::min(in_a, in_b));
      sum.value.push_back(from_a + factor * from_b);
    }
    sum.column_start.push_back(std::ssize(sum.row));
  }
  return sum;
}

SparseMatrix diagonal_matrix(std::span<const double> entries) {
  SparseMatrix matrix{.rows = std::ssize(entries), .columns = std::ssize(entries)};
  for (Index j = 0; j < matrix.columns; ++j) {
    if (entries[j] != 0) {
      matrix.row.push_back(j);
      matrix.value.push_back(entries[j]);
    }
    matrix.column_start.push_back(std::ssize(matrix.row));
  }
  return matrix;
}

Matrix symmetric_product(const SparseMatrix& lower, const Matrix& x) {
  return product_in_strips(lower, Entries::as_stored, x);
}

Matrix absolute_product(const SparseMatrix& lower, const Matrix& x) {
  return product_in_strips(lower, Entries::absolute, x);
}

Vector absolute_product(const SparseMatrix& lower, std::span<const double> x) {
  Vector y(lower.rows);
  mirrored_product(lower, x, y, [](double value) { return std::abs(value); });
  return y;
}

std::vector<QuadraticForm> quadratic_forms(const SparseMatrix& lower, const Matrix& x, Index first,
                                           Index end) {
  std::vector<QuadraticForm> forms(end - first);
  parallel_for(strips_for(std::ssize(forms)), [&](Index pass) {
    const Index done = pass * kStrip;
    const Index count = std::min(kStrip, std::ssize(forms) - done);
    const StripMemory strip = allocate_strips(kStrip * x.rows);
    transpose_to_strip(std::span(x.values).subspan((first + done) * x.rows, count * x.rows),
                       {x.rows}, strip.get());
    std::array<double, kStrip> value{};
    std::array<double, kStrip> bound{};
    strip_quadratic_forms(lower, strip.get(), value.data(), bound.data());
    for (Index k = 0; k < count; ++k) forms[done + k] = {value[k], bound[k]};
  });
  return forms;
}

}  // namespace dampopt::linalg
