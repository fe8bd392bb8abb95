#include "solver/sparse/elimination_tree.h"

#include <algorithm>
#include <atomic>
#include <numeric>
#include <utility>

#include "solver/core/threads.h"
#include "solver/linalg/large_pages.h"

namespace dampopt::sparse {
namespace {

// A factor with fewer entries is not worth waking threads for.
constexpr double kFewestEntriesToShare = 2e6;
// Branches differ in size, so each thread needs several to end at about the same time.
constexpr int kBranchesPerThread = 3;

// For each row of the ordered matrix, the columns left of the diagonal that have an entry.
struct RowPattern {
  std::vector<Index> start;
  std::vector<int> columns;

  std::span<const int> operator[](Index row) const {
    return std::span(columns).subspan(start[row], start[row + 1] - start[row]);
  }
};

RowPattern row_pattern(const SparseSum& matrix, std::span<const int> order) {
  RowPattern pattern{.start = std::vector<Index>(matrix.size() + 1)};
  matrix.for_each_entry([&](Index i, Index j, double) {
    if (i != j) ++pattern.start[std::max(order[i], order[j])];
  });
  std::partial_sum(pattern.start.begin(), pattern.start.end(), pattern.start.begin());
  linalg::reserve_large(pattern.columns, pattern.start.back());
  pattern.columns.resize(pattern.start.back());
  matrix.for_each_entry([&](Index i, Index j, double) {
    const auto [column, row] = std::minmax(order[i], order[j]);
    if (i != j) pattern.columns[--pattern.start[row]] = column;
  });
  return pattern;
}

// A column's parent is the first row of the factor below its diagonal.
struct ColumnTree {
  std::vector<int> parent;  // -1 for a root
  std::vector<int> height;  // the column's entries, with the diagonal
};

// Liu's algorithm: row i becomes the parent of the roots so far above its entries.
std::vector<int> column_parents(const RowPattern& pattern) {
  const int n = static_cast<int>(pattern.start.size()) - 1;
  std::vector<int> parent(n, -1);
  std::vector<int> ancestor(n, -1);  // a short cut towards the root
  for (int i = 0; i < n; ++i) {
    ancestor[i] = i;
    for (int j : pattern[i]) {
      while (ancestor[j] != i) {
        const int next = std::exchange(ancestor[j], i);
        if (next == j) parent[j] = i;
        j = next;
      }
    }
  }
  return parent;
}

// The columns in an order of equal fill that keeps each subtree together.
std::vector<int> postorder(const ColumnTree& tree) {
  const int n = static_cast<int>(tree.parent.size());
  std::vector<int> size(n, 1);
  for (int j = 0; j < n; ++j) {
    if (tree.parent[j] >= 0) size[tree.parent[j]] += size[j];
  }
  std::vector<int> column_at(n);
  std::vector<int> free_end(n);
  int free_for_roots = n;
  for (int j = n - 1; j >= 0; --j) {
    int& end = tree.parent[j] < 0 ? free_for_roots : free_end[tree.parent[j]];
    free_end[j] = end - 1;
    column_at[end - 1] = j;
    end -= size[j];
  }
  return column_at;
}

// Row i of the factor has entries on the ways that lead from its entries in the matrix up to i. In
// postorder these run along few chains of neighbouring columns, and each is counted at once.
std::vector<int> column_heights(const RowPattern& pattern, const std::vector<int>& parent,
                                const std::vector<int>& column_at) {
  const int n = static_cast<int>(parent.size());
  std::vector<int> place(n);
  std::vector<int> top(n);  // for each column, the last place of its chain
  for (int at = n - 1; at >= 0; --at) {
    const int j = column_at[at];
    place[j] = at;
    top[j] = at + 1 < n && parent[j] == column_at[at + 1] ? top[parent[j]] : at;
  }
  std::vector<int> change(n + 1);  // of the height, from one place to the next
  std::vector<int> last_row(n, -1);
  std::vector<int> counted_from(n);  // both for each chain's top
  for (int i = 0; i < n; ++i) {
    const auto count = [&](int j, int end) {
      ++change[place[j]];
      --change[end];
      counted_from[top[j]] = place[j];
      last_row[top[j]] = i;
    };
    count(i, place[i] + 1);
    for (int j : pattern[i]) {
      for (; last_row[top[j]] != i; j = parent[column_at[top[j]]]) count(j, top[j] + 1);
      if (place[j] < counted_from[top[j]]) count(j, counted_from[top[j]]);
    }
  }
  std::partial_sum(change.begin(), change.end(), change.begin());
  std::vector<int> height(n);
  for (int j = 0; j < n; ++j) height[j] = change[place[j]];
  return height;
}

// Stored zeros cost time in every solve, and narrow fronts do in the factorization.
bool is_worth_merging(double width, double height, double entries) {
  constexpr double kAlwaysMergedWidth = 8;
  constexpr double kNarrowWidth = 32;
  constexpr double kNarrowZeros = 0.15;  // the share of zeros that a narrow front may store
  constexpr double kWideZeros = 0.02;
  const double zeros = 1 - entries / (width * (height - (width - 1) / 2));
  return width <= kAlwaysMergedWidth ||
         zeros <= (width <= kNarrowWidth ? kNarrowZeros : kWideZeros);
}

std::vector<Front> group_columns(const ColumnTree& tree, const std::vector<int>& column_at) {
  const int n = static_cast<int>(column_at.size());
  const auto follows_child = [&](int at) {
    return at > 0 && tree.parent[column_at[at - 1]] == column_at[at];
  };
  const auto height = [&](int at) { return tree.height[column_at[at]]; };
  std::vector<Front> fronts;
  double entries_so_far = 0;
  for (int first = 0, end = 0; first < n; first = end) {
    double entries = height(end++);
    while (end < n && follows_child(end) && height(end) == height(end - 1) - 1) {
      entries += height(end++);
    }
    const int child_width = follows_child(first) ? fronts.back().width : 0;
    if (child_width == 0 ||
        !is_worth_merging(child_width + end - first, child_width + height(first),
                          entries_so_far + entries)) {
      fronts.push_back({.first = first});
      entries_so_far = 0;
    }
    fronts.back().width += end - first;
    entries_so_far += entries;
  }
  return fronts;
}

// As in column_heights, with fronts for chains.
void find_rows(const RowPattern& pattern, const std::vector<int>& column_at,
               std::vector<Front>& fronts) {
  std::vector<int> front_of(column_at.size());
  for (int f = 0; f < std::ssize(fronts); ++f) {
    for (int k = 0; k < fronts[f].width; ++k) front_of[column_at[fronts[f].first + k]] = f;
  }
  std::vector<int> last_row(fronts.size(), -1);
  for (int row = 0; row < std::ssize(column_at); ++row) {
    const int own = front_of[column_at[row]];
    last_row[own] = row;
    for (const int j : pattern[column_at[row]]) {
      for (int f = front_of[j]; last_row[f] != row; f = fronts[f].parent) {
        last_row[f] = row;
        fronts[f].below.push_back(row);
        if (fronts[f].parent < 0) fronts[f].parent = own;
      }
    }
  }
}

void link_to_parents(std::vector<Front>& fronts) {
  for (int f = 0; f < std::ssize(fronts); ++f) {
    Front& front = fronts[f];
    front.below.shrink_to_fit();
    front.subtree_start = front.children.empty() ? f : fronts[front.children[0]].subtree_start;
    front.subtree_size += static_cast<double>(front.width) * front.height();
    if (front.parent < 0) continue;
    Front& parent = fronts[front.parent];
    parent.children.push_back(f);
    parent.subtree_size += front.subtree_size;
    front.in_parent.reserve(front.below.size());
    int next = 0;
    for (const int row : front.below) {
      const bool is_own = row < parent.first + parent.width;
      while (!is_own && parent.below[next] != row) ++next;
      front.in_parent.push_back(is_own ? row - parent.first : parent.width + next);
    }
  }
}

void find_sources(const SparseSum& matrix, EliminationTree& tree) {
  std::vector<int> front_at;
  for (int f = 0; f < std::ssize(tree.fronts); ++f) {
    front_at.insert(front_at.end(), tree.fronts[f].width, f);
  }
  for (const bool is_of_b : {false, true}) {
    const SparseMatrix& term = is_of_b ? matrix.b : matrix.a;
    std::vector<int> last_column(tree.fronts.size(), -1);
    for (int j = 0; j < matrix.size(); ++j) {
      const std::int64_t start = term.column_start[j];
      for (int k = 0; k < term.column_start[j + 1] - start; ++k) {
        const int f = front_at[std::min(tree.place[term.row[start + k]], tree.place[j])];
        std::vector<Source>& sources = tree.fronts[f].sources;
        if (std::exchange(last_column[f], j) != j) sources.push_back({j, k, k, is_of_b});
        sources.back().end = k + 1;
      }
    }
  }
}

// Subtrees for the threads, largest first, and the fronts above them.
struct Schedule {
  std::vector<int> branches;
  std::vector<int> trunk;
};

bool is_worth_sharing(const EliminationTree& tree) {
  return available_threads() > 1 && tree.factor_size >= kFewestEntriesToShare;
}

Schedule schedule(const EliminationTree& tree) {
  const std::vector<Front>& fronts = tree.fronts;
  const double share = tree.factor_size / (kBranchesPerThread * available_threads());
  Schedule plan;
  for (int f = 0; f < std::ssize(fronts); ++f) {
    if (fronts[f].subtree_size > share) {
      plan.trunk.push_back(f);
    } else if (fronts[f].parent < 0 || fronts[fronts[f].parent].subtree_size > share) {
      plan.branches.push_back(f);
    }
  }
  std::sort(plan.branches.begin(), plan.branches.end(),
            [&](int a, int b) { return fronts[a].subtree_size > fronts[b].subtree_size; });
  return plan;
}

void visit_branches(const EliminationTree& tree, const Schedule& plan, bool upwards,
                    const std::function<void(Index)>& visit) {
  std::atomic<bool> has_failed = false;
  parallel_for(std::ssize(plan.branches), [&](Index branch) {
    const int top = plan.branches[branch];
    const int start = tree.fronts[top].subtree_start;
    try {
      for (int k = 0; k <= top - start && !has_failed; ++k) visit(upwards ? start + k : top - k);
    } catch (...) {
      has_failed = true;
      throw;
    }
  });
}

}  // namespace

EliminationTree elimination_tree(const SparseSum& matrix, std::span<const int> order) {
  const RowPattern pattern = row_pattern(matrix, order);
  ColumnTree columns{.parent = column_parents(pattern)};
  const std::vector<int> column_at = postorder(columns);
  columns.height = column_heights(pattern, columns.parent, column_at);
  EliminationTree tree{.fronts = group_columns(columns, column_at)};
  find_rows(pattern, column_at, tree.fronts);
  link_to_parents(tree.fronts);
  for (const Front& front : tree.fronts)
    tree.factor_size += front.parent < 0 ? front.subtree_size : 0;

  std::vector<int> place_of_column(order.size());
  for (int at = 0; at < std::ssize(column_at); ++at) place_of_column[column_at[at]] = at;
  for (const int column : order) tree.place.push_back(place_of_column[column]);
  find_sources(matrix, tree);
  return tree;
}

void visit_upwards(const EliminationTree& tree, const std::function<void(Index)>& visit) {
  if (!is_worth_sharing(tree)) {
    for (Index front = 0; front < std::ssize(tree.fronts); ++front) visit(front);
    return;
  }
  const Schedule plan = schedule(tree);
  visit_branches(tree, plan, true, visit);
  for (const int front : plan.trunk) visit(front);
}

void visit_downwards(const EliminationTree& tree, const std::function<void(Index)>& visit) {
  if (!is_worth_sharing(tree)) {
    for (Index front = std::ssize(tree.fronts) - 1; front >= 0; --front) visit(front);
    return;
  }
  const Schedule plan = schedule(tree);
  std::for_each(plan.trunk.rbegin(), plan.trunk.rend(), visit);
  visit_branches(tree, plan, false, visit);
}

}  // namespace dampopt::sparse
