#include "solver/sparse/front_elimination.h"

#include <algorithm>
#include <cmath>

#include "solver/core/threads.h"
#include "solver/sparse/kernels.h"

namespace dampopt::sparse {
namespace {

// This many tiles' columns are eliminated at a time: one strip of them stays in the first cache.
constexpr Index kBlockTiles = 32;
// A task updates this many strips, which stay in the second cache.
constexpr Index kTaskStrips = 12;

class Elimination {
 public:
  Elimination(const FrontMatrix& front, double singular_below)
      : panel_(front.panel),
        own_(panel_.own_strips()),
        strips_(panel_.strips()),
        rest_(panel_.strips()),
        singular_below_(singular_below) {
    for (Index s = 0; s < panel_.strips(); ++s) {
      strips_[s] = panel_.strip(s);
      if (s >= own_) rest_[s] = front.rest.strip(s - own_);
    }
  }

  Pivots run() {
    for (Index first = 0; first < own_; first += kBlockTiles) {
      const Index end = std::min(first + kBlockTiles, own_);
      factorize_block(first, end);
      for_tasks(end, [&](Index top, Index bottom) { divide_rows(first, end, top, bottom); });
      for_tasks(end, [&](Index top, Index bottom) { update_rows(first, end, top, bottom); });
    }
    for (const Index j : pivots_.negative) {
      for (Index s = j / kStrip + 1; s < panel_.strips(); ++s) {
        for (Index i = 0; i < kStrip; ++i) note_growth(strips_[s][kStrip * j + i]);
      }
    }
    return std::move(pivots_);
  }

 private:
  static Strips part(const std::vector<double*>& strips, Index top, Index bottom) {
    return std::span(strips).subspan(top, bottom - top);
  }

  // The columns of tiles `first` up to `end`.
  Depth depth(Index first, Index end) const {
    const Index from = kStrip * first;
    const Index to = std::min(kStrip * end, panel_.width);
    const std::vector<Index>& negative = pivots_.negative;
    return {from,
            to,
            {std::ranges::lower_bound(negative, from), std::ranges::lower_bound(negative, to)}};
  }

  // Shares out the strips from `first` on. The lowest have the most tiles, and go first.
  void for_tasks(Index first, const auto& task) const {
    const Index end = panel_.strips();
    parallel_for((end - first + kTaskStrips - 1) / kTaskStrips, [&](Index k) {
      const Index bottom = end - k * kTaskStrips;
      task(std::max(first, bottom - kTaskStrips), bottom);
    });
  }

  void factorize_block(Index first, Index end) {
    for (Index t = first; t < end; ++t) {
      const Strips rows = part(strips_, t, end);
      subtract_product(rows, panel_.tile(t), rows, strips_[t], depth(first, t));
      factorize_tile(t);
      divide_by_transpose(rows.subspan(1), panel_.tile(t), strips_[t]);
    }
  }

  void divide_rows(Index first, Index end, Index top, Index bottom) const {
    const Strips rows = part(strips_, top, bottom);
    for (Index t = first; t < end; ++t) {
      subtract_product(rows, panel_.tile(t), rows, strips_[t], depth(first, t));
      divide_by_transpose(rows, panel_.tile(t), strips_[t]);
    }
  }

  void update_rows(Index first, Index end, Index top, Index bottom) const {
    const Depth block = depth(first, end);
    for (Index t = end; t < bottom; ++t) {
      const Index from = std::max(t, top);
      const auto update = first == 0 && t >= own_ ? set_to_negated_product : subtract_product;
      update(part(t < own_ ? strips_ : rest_, from, bottom),
             t < own_ ? panel_.tile(t) : Tile{kStrip * (t - own_)}, part(strips_, from, bottom),
             strips_[t], block);
    }
  }

  void factorize_tile(Index t) {
    const Tile tile = panel_.tile(t);
    const auto at = [data = strips_[t] + kStrip * tile.first](Index i, Index j) -> double& {
      return data[kStrip * j + i];
    };
    for (Index j = 0; j < tile.count; ++j) {
      if (!(std::abs(at(j, j)) > singular_below_)) {
        pivots_.singular.push_back(tile.first + j);
        at(j, j) = 1;
      }
      const double sign = at(j, j) < 0 ? -1 : 1;
      const double root = std::sqrt(std::abs(at(j, j)));
      for (Index i = j; i < tile.count; ++i) at(i, j) /= root;
      for (Index k = j + 1; k < tile.count; ++k) {
        const double factor = sign * at(k, j);
        for (Index i = k; i < tile.count; ++i) at(i, k) -= factor * at(i, j);
      }
      if (sign < 0) {
        pivots_.negative.push_back(tile.first + j);
        for (Index i = j; i < tile.count; ++i) note_growth(at(i, j));
      }
      at(j, j) = sign / root;
    }
  }

  void note_growth(double entry) { pivots_.growth = std::max(pivots_.growth, entry * entry); }

  Panel panel_;
  Index own_;
  std::vector<double*> strips_;
  std::vector<double*> rest_;  // the same rows of the complement
  double singular_below_;
  Pivots pivots_;
};

}  // namespace

Pivots eliminate(const FrontMatrix& front, double singular_below) {
  return Elimination(front, singular_below).run();
}

}  // namespace dampopt::sparse
