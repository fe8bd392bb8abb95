#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/matrix/entry_bucket.h"
#include "solver/core/model.h"

namespace dampopt::io {

// The entries of a matrix as a file gives them: in any order, with repeats, which are summed, and
// with zeros, which are dropped. They take about as much memory as the compressed triangle, and
// give it back while that grows, so that the peak is never the sum of both.
class MatrixEntries {
 public:
  MatrixEntries() = default;
  // Takes compressed columns whose rows are in range and whose values are finite; those that are
  // one triangle with ascending rows need no sorting.
  explicit MatrixEntries(SparseMatrix columns);

  // Indices count from 0 and are below model_limit::kEquations; the value is finite.
  void add(Index row, Index column, double value);

  Index extent() const { return extent_; }  // one more than the largest index, of zeros too
  Index count() const { return count_; }    // of those that are not zero

  // The format stores a symmetric matrix, so an entry off the diagonal may be in either triangle.
  void declare_symmetric() { declared_symmetric_ = true; }
  // The format has no size line, but stores an entry in the last equation.
  void declare_complete() { complete_ = true; }
  bool is_complete() const { return complete_; }

  // The symmetric matrix that one triangle, or both, stand for. Throws InputError, beginning with
  // `place`, if the triangles differ by more than rounding. `dofs` may be empty.
  SparseMatrix lower_triangle(Index size, const std::string& place,
                              std::span<const DofLabel> dofs) &&;
  SparseMatrix rectangle(Index rows, Index columns) &&;

 private:
  void add_columns(const SparseMatrix& columns);
  std::vector<double> diagonal(Index size) const;

  std::optional<SparseMatrix> finished_;
  std::vector<std::unique_ptr<EntryBucket>> buckets_;
  Index next_packing_ = 0;  // the count at which the buckets are packed again
  Index extent_ = 0;
  Index count_ = 0;
  bool has_above_ = false;
  bool has_below_ = false;
  bool declared_symmetric_ = false;
  bool complete_ = false;
};

// "equation 5", or "equation 5 (node 2, component 3)" if there are labels. `equation` counts from
// 0.
std::string equation_name(Index equation, std::span<const DofLabel> dofs);

}  // namespace dampopt::io
