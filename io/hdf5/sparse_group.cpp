#include "io/hdf5/sparse_group.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace dampopt::io::hdf5 {
namespace {

SparseMatrix read_columns_as_stored(const Group& group) {
  const Shape shape = group.attribute_list<Index>("shape");
  if (shape.size() != 2 || shape[0] < 0 || shape[0] > INT32_MAX || shape[1] < 0) {
    group.fail("the attribute \"shape\" must be two sizes");
  }
  if (group.has_attribute("format") && group.attribute<std::string>("format") == "csr") {
    group.fail("is stored by rows (CSR); store it by columns (CSC)");
  }
  SparseMatrix matrix{shape[0], shape[1], group.read<std::int64_t>("indptr"),
                      group.read<std::int32_t>("indices"), group.read<double>("data")};
  const std::vector<std::int64_t>& start = matrix.column_start;
  if (std::ssize(start) - 1 != matrix.columns || start.front() != 0 ||
      start.back() != std::ssize(matrix.row) || matrix.row.size() != matrix.value.size() ||
      !std::ranges::is_sorted(start)) {
    group.fail(
        "is damaged, or not stored by columns: shape, indptr, indices and data do not fit "
        "together");
  }
  for (std::size_t k = 0; k < matrix.row.size(); ++k) {
    if (matrix.row[k] < 0 || matrix.row[k] >= matrix.rows) {
      group.fail("is damaged: an index is out of range");
    }
    if (!std::isfinite(matrix.value[k])) group.fail("is damaged: a value is not finite");
  }
  return matrix;
}

bool do_rows_ascend(const SparseMatrix& matrix) {
  for (Index column = 0; column < matrix.columns; ++column) {
    for (Index k = matrix.column_start[column] + 1; k < matrix.column_start[column + 1]; ++k) {
      if (matrix.row[k] <= matrix.row[k - 1]) return false;
    }
  }
  return true;
}

}  // namespace

Group write_sparse(const Group& parent, const std::string& name, const SparseMatrix& matrix) {
  Group group = parent.create_group(name);
  group.write("data", matrix.value);
  group.write("indices", matrix.row);
  group.write("indptr", matrix.column_start);
  group.set_attribute("shape", Shape{matrix.rows, matrix.columns});
  group.set_attribute("format", "csc");
  return group;
}

SparseMatrix read_sparse(const Group& parent, const std::string& name) {
  const Group group = parent.group(name);
  SparseMatrix matrix = read_columns_as_stored(group);
  if (!do_rows_ascend(matrix)) group.fail("is damaged: an index is out of order");
  return matrix;
}

SparseMatrix read_untidy_sparse(const Group& parent, const std::string& name) {
  const Group group = parent.group(name);
  const SparseMatrix stored = read_columns_as_stored(group);
  SparseMatrix matrix{stored.rows, stored.columns};
  for (Index column = 0; column < stored.columns; ++column) {
    std::map<std::int32_t, double> sums;
    for (Index k = stored.column_start[column]; k < stored.column_start[column + 1]; ++k) {
      sums[stored.row[k]] += stored.value[k];
    }
    for (const auto& [row, sum] : sums) {
      if (!std::isfinite(sum)) group.fail("a sum of repeated entries is not finite");
      matrix.row.push_back(row);
      matrix.value.push_back(sum);
    }
    matrix.column_start.push_back(std::ssize(matrix.row));
  }
  return matrix;
}

}  // namespace dampopt::io::hdf5
