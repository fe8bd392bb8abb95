#include "solver/sparse/factorization.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <thread>
#include <utility>

#include "solver/sparse/front_elimination.h"
#include "solver/sparse/kernels.h"
#include "solver/sparse/workspace.h"

namespace dampopt::sparse {
namespace {

// There are far more fronts than a listener wants to hear of.
constexpr double kProgressStep = 0.01;

// Adds the entries of the equilibrated matrix that lie in the front's own columns. `row_at` (n) is
// scratch space for where each place has its row.
void add_own_entries(const Panel& panel, const Front& front, const SparseSum& matrix,
                     std::span<const int> place, std::span<const double> weight, double** row_at) {
  // The columns lie all over the matrix, and each would begin with a wait for memory.
  for (const Source& source : front.sources) {
    const SparseMatrix& term = source.is_of_b ? matrix.b : matrix.a;
    const std::int64_t start = term.column_start[source.column];
    for (auto k = start + source.first; k < start + source.end; k += kStrip) {
      __builtin_prefetch(&term.row[k]);
      __builtin_prefetch(&term.value[k]);
    }
  }
  for (Index i = 0; i < front.width; ++i) row_at[front.first + i] = panel.row(i);
  for (Index i = 0; i < panel.below; ++i) row_at[front.below[i]] = panel.row(front.width + i);
  for (const Source& source : front.sources) {
    const SparseMatrix& term = source.is_of_b ? matrix.b : matrix.a;
    const std::int32_t* const rows = &term.row[term.column_start[source.column]];
    const double* const values = &term.value[term.column_start[source.column]];
    const int place_j = place[source.column];
    const double weight_j = weight[source.column];
    const double factor = source.is_of_b ? matrix.factor : 1;
    for (int k = source.first; k < source.end; ++k) {
      const int place_i = place[rows[k]];
      const auto column = static_cast<unsigned>(std::min(place_i, place_j) - front.first);
      if (column >= static_cast<unsigned>(front.width)) continue;
      row_at[std::max(place_i, place_j)][kStrip * column] +=
          factor * values[k] * weight[rows[k]] * weight_j;
    }
  }
}

}  // namespace

Factorization::Factorization(const SparseSum& matrix, std::span<const double> magnitude,
                             std::shared_ptr<const EliminationTree> tree, const Options& options,
                             const std::function<void(double)>& on_step)
    : tree_(std::move(tree)), weight_(matrix.size()) {
  // Powers of two equilibrate without rounding.
  for (Index i = 0; i < matrix.size(); ++i) {
    weight_[i] = std::ldexp(1, -std::ilogb(magnitude[i]) / 2);
  }
  const std::vector<Front>& fronts = tree_->fronts;
  lay_out_panels(options.keep_factors);
  Workspace<double> workspace;
  Workspace<double*> row_maps;
  std::vector<Panel> complements(fronts.size());
  std::vector<Pivots> pivots(fronts.size());

  double total_work = 0;
  for (const Front& front : fronts) total_work += front.work();
  std::atomic<double> work_done = 0;
  double reported = -1;
  const std::thread::id caller = std::this_thread::get_id();
  visit_upwards(*tree_, [&](Index f) {
    if (std::this_thread::get_id() == caller && work_done / total_work > reported + kProgressStep) {
      on_step(reported = work_done / total_work);
    }
    Panel panel = panels_[f];
    if (options.keep_factors) {
      std::fill_n(panel.data, panel.entries(), 0.0);
    } else {
      panel.data = workspace.borrow_zeros(panel.entries());
    }
    Panel& rest = complements[f] = {.width = panel.below};
    rest.data = workspace.borrow(rest.entries());
    double** const row_at = row_maps.borrow(matrix.size());
    add_own_entries(panel, fronts[f], matrix, tree_->place, weight_, row_at);
    row_maps.give_back(row_at, matrix.size());
    const auto columns_in_panel = [&](int child) {
      const std::vector<int>& position = fronts[child].in_parent;
      return std::ranges::lower_bound(position, panel.width) - position.begin();
    };
    for (const int child : fronts[f].children) {
      add_complement(panel, 0, complements[child], 0, columns_in_panel(child),
                     fronts[child].in_parent);
    }
    pivots[f] = eliminate({panel, rest}, options.singular_below);
    for (const int child : fronts[f].children) {
      const Panel& complement = complements[child];
      add_complement(rest, panel.width, complement, columns_in_panel(child), complement.width,
                     fronts[child].in_parent);
      workspace.give_back(complement.data, complement.entries());
    }
    if (!options.keep_factors) workspace.give_back(panel.data, panel.entries());
    work_done += fronts[f].work();
  });

  std::vector<bool> is_singular(matrix.size());
  for (std::size_t f = 0; f < fronts.size(); ++f) {
    negative_pivots_ += std::ssize(pivots[f].negative);
    growth_ = std::max(growth_, pivots[f].growth);
    for (const Index column : pivots[f].singular) is_singular[fronts[f].first + column] = true;
  }
  for (Index i = 0; i < matrix.size(); ++i) {
    if (is_singular[tree_->place[i]]) singular_equations_.push_back(i);
  }
}

void Factorization::lay_out_panels(bool with_memory) {
  Index entries = 0;
  for (const Front& front : tree_->fronts) {
    panels_.push_back({.width = front.width, .below = std::ssize(front.below)});
    entries += panels_.back().entries();
  }
  if (!with_memory) return;
  factor_ = linalg::allocate_strips(entries);
  double* next = factor_.get();
  for (Panel& panel : panels_) panel.data = std::exchange(next, next + panel.entries());
}

}  // namespace dampopt::sparse
