#pragma once

// J. W. H. Liu, "The role of elimination trees in sparse factorization", SIAM J. Matrix Anal. Appl.
// 11 (1990). Fronts may store some zeros, as in C. Ashcraft and R. Grimes, "The influence of
// relaxed supernode partitions on the multifrontal method", ACM Trans. Math. Software 15 (1989).

#include <functional>
#include <span>
#include <vector>

#include "solver/core/matrix.h"

namespace dampopt::sparse {

// The symmetric matrix A + factor B, from two lower triangles.
struct SparseSum {
  const SparseMatrix& a;
  double factor;
  const SparseMatrix& b;

  Index size() const { return a.rows; }
  // Calls visit(row, column, value) for the entries of both terms.
  void for_each_entry(auto visit) const {
    for (const SparseMatrix* term : {&a, &b}) {
      const double weight = term == &a ? 1 : factor;
      for (Index j = 0; j < size(); ++j) {
        for (auto k = term->column_start[j]; k < term->column_start[j + 1]; ++k) {
          visit(term->row[k], j, weight * term->value[k]);
        }
      }
    }
  }
};

// The entries `first` up to `end` of a column of A or B, among which are all that a front takes
// from that column. So no factorization needs a reordered copy of the matrix.
struct Source {
  int column = 0;
  int first = 0;
  int end = 0;
  bool is_of_b = false;
};

// Neighbouring columns of the factor that have the same rows, and are eliminated as a dense block.
// Rows and columns are places in the order of elimination.
struct Front {
  int first = 0;
  int width = 0;
  std::vector<int> below;      // the rows under the diagonal block, ascending
  std::vector<int> in_parent;  // where each of these is among the parent's own rows and `below`
  std::vector<Source> sources;
  std::vector<int> children;
  int parent = -1;
  int subtree_start = 0;    // the front's descendants are those from here up to itself
  double subtree_size = 0;  // the entries of the factor in them and in this front

  Index height() const { return width + std::ssize(below); }
  double work() const { return static_cast<double>(width) * height() * height(); }
};

// Where the factor of a sparse symmetric matrix has entries.
struct EliminationTree {
  std::vector<int> place;     // (n) of each equation
  std::vector<Front> fronts;  // children first
  double factor_size = 0;     // in entries
};

// `order` (n) is from fill_reducing_order. The tree serves any sum of terms with these patterns.
EliminationTree elimination_tree(const SparseSum& matrix, std::span<const int> order);

// Visit every front after its children, or before them. Separate branches run on separate threads.
void visit_upwards(const EliminationTree& tree, const std::function<void(Index)>& visit);
void visit_downwards(const EliminationTree& tree, const std::function<void(Index)>& visit);

}  // namespace dampopt::sparse
