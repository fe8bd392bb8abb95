#include "io/matrix/entries.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "solver/core/error.h"
#include "solver/modes/precision.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace dampopt::io {
namespace {

// Small freed blocks otherwise stay with the process.
void return_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

void drop_zeros(SparseMatrix& matrix) {
  if (std::ranges::find(matrix.value, 0.0) == matrix.value.end()) return;
  Index kept = 0;
  for (Index column = 0, k = 0; column < matrix.columns; ++column) {
    for (; k < matrix.column_start[column + 1]; ++k) {
      matrix.row[kept] = matrix.row[k];
      matrix.value[kept] = matrix.value[k];
      kept += matrix.value[k] != 0 ? 1 : 0;
    }
    matrix.column_start[column + 1] = kept;
  }
  matrix.row.resize(kept);
  matrix.value.resize(kept);
}

// Whether the rows of each column ascend, all on one side of the diagonal.
bool is_ordered_triangle(const SparseMatrix& matrix, bool is_upper) {
  for (Index column = 0; column < matrix.columns; ++column) {
    Index least = is_upper ? 0 : column;
    for (Index k = matrix.column_start[column]; k < matrix.column_start[column + 1]; ++k) {
      if (matrix.row[k] < least) return false;
      least = matrix.row[k] + 1;
    }
    if (is_upper && least > column + 1) return false;
  }
  return true;
}

SparseMatrix transposed(const SparseMatrix& matrix) {
  SparseMatrix mirror{matrix.columns, matrix.rows, std::vector<std::int64_t>(matrix.rows + 1),
                      std::vector<std::int32_t>(matrix.row.size()),
                      std::vector<double>(matrix.row.size())};
  for (const Index row : matrix.row) ++mirror.column_start[row + 1];
  std::partial_sum(mirror.column_start.begin(), mirror.column_start.end(),
                   mirror.column_start.begin());
  std::vector<std::int64_t> next = mirror.column_start;
  for (Index column = 0; column < matrix.columns; ++column) {
    for (Index k = matrix.column_start[column]; k < matrix.column_start[column + 1]; ++k) {
      const Index at = next[matrix.row[k]]++;
      mirror.row[at] = static_cast<std::int32_t>(column);
      mirror.value[at] = matrix.value[k];
    }
  }
  return mirror;
}

// Finds the pair of mirror entries that differ most, beyond rounding:
//   |a_ij - a_ji| > 1e-6 max(|a_ij|, |a_ji|, sqrt|a_ii a_jj|) + the rounding floor.
// The first term admits single precision; the second, blocks that are nothing but rounding noise,
// such as the boundary stiffness of a free superelement.
class AsymmetryWatch {
 public:
  explicit AsymmetryWatch(std::vector<double> diagonal)
      : roots_(std::move(diagonal)), noise_(modal::rounding_floor(roots_)) {
    for (double& entry : roots_) entry = std::sqrt(std::abs(entry));
  }

  void compare(Index row, Index column, double below, double above) {
    has_pair_ = has_pair_ || (below != 0 && above != 0);
    if (below == above) return;
    const double scale = std::max({std::abs(below), std::abs(above), roots_[row] * roots_[column]});
    const double excess = std::abs(below - above) / (1e-6 * scale + noise_);
    if (excess > worst_.excess) worst_ = {excess, row, column, below, above};
  }

  bool has_pair() const { return has_pair_; }

  void refuse_asymmetry(const std::string& place, std::span<const DofLabel> dofs) const {
    if (worst_.excess <= 1) return;
    throw InputError(fmt::format(
        "{}: is not symmetric: between {} and {} it has {} in one triangle and {} in the other. "
        "Store one triangle, or two equal ones{}",
        place, equation_name(worst_.row, dofs), equation_name(worst_.column, dofs), worst_.below,
        worst_.above, worst_.below == 0 || worst_.above == 0 ? "; is the file truncated?" : ""));
  }

 private:
  struct Pair {
    double excess = 0;
    Index row = 0;
    Index column = 0;
    double below = 0;
    double above = 0;
  };

  std::vector<double> roots_;
  double noise_;
  bool has_pair_ = false;
  Pair worst_;
};

}  // namespace

std::string equation_name(Index equation, std::span<const DofLabel> dofs) {
  if (equation >= std::ssize(dofs)) return fmt::format("equation {}", equation + 1);
  return fmt::format("equation {} (node {}, component {})", equation + 1, dofs[equation].node,
                     dofs[equation].component);
}

MatrixEntries::MatrixEntries(SparseMatrix columns) {
  const bool is_square = columns.rows == columns.columns;
  const bool is_lower = is_square && is_ordered_triangle(columns, false);
  has_above_ = is_square && !is_lower && is_ordered_triangle(columns, true);
  if (!is_lower && !has_above_) {
    add_columns(columns);
    return;
  }
  drop_zeros(columns);
  extent_ = columns.rows;
  count_ = std::ssize(columns.value);
  finished_ = std::move(columns);
}

void MatrixEntries::add_columns(const SparseMatrix& columns) {
  for (Index column = 0; column < columns.columns; ++column) {
    for (Index k = columns.column_start[column]; k < columns.column_start[column + 1]; ++k) {
      add(columns.row[k], column, columns.value[k]);
    }
  }
}

void MatrixEntries::add(Index row, Index column, double value) {
  const auto [smaller, larger] = std::minmax(row, column);
  extent_ = std::max(extent_, larger + 1);
  if (value == 0) return;
  const Index bucket = smaller / EntryBucket::kWidth;
  if (bucket >= std::ssize(buckets_)) buckets_.resize(bucket + 1);
  if (!buckets_[bucket])
    buckets_[bucket] = std::make_unique<EntryBucket>(bucket * EntryBucket::kWidth);
  buckets_[bucket]->add(row, column, value);
  has_above_ = has_above_ || row < column;
  has_below_ = has_below_ || row > column;
  if (++count_ < next_packing_) return;
  for (const auto& each : buckets_) {
    if (each) each->pack_if_grown();
  }
  next_packing_ = count_ + std::max<Index>(1 << 16, 4 * std::ssize(buckets_));
}

std::vector<double> MatrixEntries::diagonal(Index size) const {
  std::vector<double> sums(size);
  for (const auto& bucket : buckets_) {
    if (bucket) bucket->add_diagonal_to(sums);
  }
  return sums;
}

SparseMatrix MatrixEntries::lower_triangle(Index size, const std::string& place,
                                           std::span<const DofLabel> dofs) && {
  if (finished_) {
    if (has_above_) finished_ = transposed(*finished_);
    finished_->rows = finished_->columns = size;
    finished_->column_start.resize(size + 1, count_);
    return *std::move(finished_);
  }
  const bool two_triangles = has_above_ && has_below_;
  AsymmetryWatch watch(two_triangles ? diagonal(size) : std::vector<double>());
  Index most = 0;
  for (const auto& bucket : buckets_) most += bucket ? bucket->size() : 0;
  SparseMatrix lower{size, size, std::vector<std::int64_t>(size + 1)};
  lower.row.reserve(most);
  lower.value.reserve(most);

  Index returned_at = 0;
  for (std::unique_ptr<EntryBucket>& bucket : buckets_) {
    if (!bucket) continue;
    for (const auto& [row, column, below, above] : bucket->sums()) {
      if (!std::isfinite(below + above)) {
        throw InputError(
            fmt::format("{}: the entries of {} overflow", place, equation_name(row, dofs)));
      }
      if (two_triangles && row != column) watch.compare(row, column, below, above);
      const double value = below == 0 || above == 0 ? below + above : (below + above) / 2;
      if (value == 0) continue;
      ++lower.column_start[column + 1];
      lower.row.push_back(row);
      lower.value.push_back(value);
    }
    bucket.reset();
    if (std::ssize(lower.row) - returned_at > std::max<Index>(1 << 18, most / 32)) {
      returned_at = std::ssize(lower.row);
      return_freed_memory();
    }
  }
  std::partial_sum(lower.column_start.begin(), lower.column_start.end(),
                   lower.column_start.begin());
  if (!declared_symmetric_ || watch.has_pair()) watch.refuse_asymmetry(place, dofs);
  return lower;
}

SparseMatrix MatrixEntries::rectangle(Index rows, Index columns) && {
  if (finished_) return *std::move(finished_);
  std::vector<std::tuple<Index, Index, double>> triplets;  // column, row, value
  for (const auto& bucket : buckets_) {
    if (!bucket) continue;
    for (const auto& [larger, smaller, below, above] : bucket->sums()) {
      if (below != 0) triplets.emplace_back(smaller, larger, below);
      if (above != 0) triplets.emplace_back(larger, smaller, above);
    }
  }
  std::ranges::sort(triplets);
  SparseMatrix matrix{rows, columns, std::vector<std::int64_t>(columns + 1)};
  for (const auto& [column, row, value] : triplets) {
    ++matrix.column_start[column + 1];
    matrix.row.push_back(static_cast<std::int32_t>(row));
    matrix.value.push_back(value);
  }
  std::partial_sum(matrix.column_start.begin(), matrix.column_start.end(),
                   matrix.column_start.begin());
  return matrix;
}

}  // namespace dampopt::io
