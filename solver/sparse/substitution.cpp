// The solves with a multifrontal factor. They wait for memory, so one pass over the factor serves
// several right-hand sides. A lone one, as Lanczos has, keeps its vectors eight times smaller.

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "solver/sparse/factorization.h"
#include "solver/sparse/kernels.h"
#include "solver/sparse/workspace.h"

namespace dampopt::sparse {
namespace {

// From this many strips of right-hand sides on, a pass waits for arithmetic.
constexpr Index kStripsPerPass = 4;

// Right-hand sides, transposed: `count` strips of `length` columns.
struct Sides {
  double* data = nullptr;
  Index length = 0;
  Index count = 0;

  Index entries() const { return count * kStrip * length; }
  double* strip(Index s) const { return data + s * kStrip * length; }
  std::array<double*, kStripsPerPass> from_column(Index first) const {
    std::array<double*, kStripsPerPass> strips{};
    for (Index s = 0; s < count; ++s) strips[s] = strip(s) + kStrip * first;
    return strips;
  }
};

// Each front hands what it takes from the rows below it to its parent, which adds that of its
// children in a fixed order.
void substitute_forward(const EliminationTree& tree, std::span<const Panel> panels,
                        const Sides& sides) {
  Workspace<double> workspace;
  std::vector<Sides> handed_up(panels.size());
  visit_upwards(tree, [&](Index f) {
    const Front& front = tree.fronts[f];
    const Panel& panel = panels[f];
    Sides& rest = handed_up[f] = {nullptr, kStrip * strips_for(panel.below), sides.count};
    rest.data = workspace.borrow(rest.entries());
    const auto own_strips = sides.from_column(front.first);
    const auto rest_strips = rest.from_column(0);
    const Strips own(own_strips.data(), sides.count);
    const auto own_rows = [&](int child) {
      const std::span<const int> position = tree.fronts[child].in_parent;
      return position.first(std::ranges::lower_bound(position, front.width) - position.begin());
    };
    for (const int child : front.children) {
      for (Index s = 0; s < sides.count; ++s)
        add_columns(own[s], own_rows(child), 0, handed_up[child].strip(s));
    }
    for (Index t = 0; t < panel.own_strips(); ++t) {
      subtract_product(own, panel.tile(t), own, panel.strip(t), {0, kStrip * t});
      divide_by_transpose(own, panel.tile(t), panel.strip(t));
    }
    for (Index t = 0; t < strips_for(panel.below); ++t) {
      set_to_negated_product({rest_strips.data(), own.size()}, {kStrip * t}, own,
                             panel.strip(panel.own_strips() + t), {0, panel.width});
    }
    for (const int child : front.children) {
      const Sides& part = handed_up[child];
      const std::size_t split = own_rows(child).size();
      for (Index s = 0; s < sides.count; ++s) {
        add_columns(rest_strips[s], std::span(tree.fronts[child].in_parent).subspan(split),
                    front.width, part.strip(s) + kStrip * split);
      }
      workspace.give_back(part.data, part.entries());
    }
  });
}

void substitute_backward(const EliminationTree& tree, std::span<const Panel> panels,
                         const Sides& sides) {
  const auto all_strips = sides.from_column(0);
  const Strips all(all_strips.data(), sides.count);
  visit_downwards(tree, [&](Index f) {
    const Front& front = tree.fronts[f];
    const Panel& panel = panels[f];
    for (Index t = strips_for(panel.below) - 1; t >= 0; --t) {
      const auto known =
          std::span(front.below).subspan(kStrip * t, std::min(kStrip, panel.below - kStrip * t));
      subtract_known(all, front.first, front.width, known, panel.strip(panel.own_strips() + t));
    }
    const auto own_strips = sides.from_column(front.first);
    for (Index t = panel.own_strips() - 1; t >= 0; --t) {
      const Tile tile = panel.tile(t);
      divide({own_strips.data(), all.size()}, tile, panel.strip(t));
      std::array<int, kStrip> known{};
      std::iota(known.begin(), known.end(), front.first + tile.first);
      subtract_known(all, front.first, tile.first, std::span(known).first(tile.count),
                     panel.strip(t));
    }
  });
}

void substitute_forward(const EliminationTree& tree, std::span<const Panel> panels, Vector& x) {
  std::vector<Vector> handed_up(panels.size());
  visit_upwards(tree, [&](Index f) {
    const Front& front = tree.fronts[f];
    Vector& below = handed_up[f] = Vector(kStrip * strips_for(panels[f].below));
    double* const own = &x[front.first];
    for (const int child : front.children) {
      const Vector part = std::exchange(handed_up[child], {});
      const std::vector<int>& position = tree.fronts[child].in_parent;
      std::size_t i = 0;
      for (; i < position.size() && position[i] < front.width; ++i) own[position[i]] += part[i];
      for (; i < position.size(); ++i) below[position[i] - front.width] += part[i];
    }
    forward_one(panels[f], own, below.data());
  });
}

void substitute_backward(const EliminationTree& tree, std::span<const Panel> panels, Vector& x) {
  Workspace<double> workspace;
  visit_downwards(tree, [&](Index f) {
    const Front& front = tree.fronts[f];
    const Index entries = kStrip * (front.width + strips_for(panels[f].below));
    double* const sums = workspace.borrow_zeros(entries);
    double* const below = sums + kStrip * front.width;
    std::ranges::transform(front.below, below, [&](int row) { return x[row]; });
    backward_one(panels[f], &x[front.first], below, sums);
    workspace.give_back(sums, entries);
  });
}

}  // namespace

void Factorization::substitute(std::span<double> columns, bool forward, bool backward) const {
  if (columns.size() != weight_.size()) return substitute_strips(columns, forward, backward);
  Vector x(columns.begin(), columns.end());
  if (forward) {
    for (std::size_t i = 0; i < x.size(); ++i) x[tree_->place[i]] = weight_[i] * columns[i];
    substitute_forward(*tree_, panels_, x);
  }
  if (backward) substitute_backward(*tree_, panels_, x);
  for (std::size_t i = 0; i < x.size(); ++i) {
    columns[i] = backward ? weight_[i] * x[tree_->place[i]] : x[i];
  }
}

void Factorization::substitute_strips(std::span<double> columns, bool forward,
                                      bool backward) const {
  const Index n = std::ssize(weight_);
  const Index count = std::ssize(columns) / n;
  const linalg::StripMemory memory =
      linalg::allocate_strips(std::min(strips_for(count), kStripsPerPass) * kStrip * n);
  const linalg::RowMap equations{n, tree_->place.data(), weight_.data()};
  const linalg::RowMap places{n};
  for (Index first = 0; first < count; first += kStripsPerPass * kStrip) {
    const Sides sides{memory.get(), n, std::min(strips_for(count - first), kStripsPerPass)};
    const auto part = [&](Index s) {
      const Index column = first + kStrip * s;
      return columns.subspan(column * n, std::min(kStrip, count - column) * n);
    };
    for (Index s = 0; s < sides.count; ++s) {
      linalg::transpose_to_strip(part(s), forward ? equations : places, sides.strip(s));
    }
    if (forward) substitute_forward(*tree_, panels_, sides);
    if (backward) substitute_backward(*tree_, panels_, sides);
    for (Index s = 0; s < sides.count; ++s) {
      linalg::transpose_from_strip(sides.strip(s), backward ? equations : places, part(s));
    }
  }
}

}  // namespace dampopt::sparse
