#include "solver/sparse/kernels.h"

#include <algorithm>
#include <array>

#include "solver/linalg/instruction_sets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solver/sparse/kernels.cpp"
#include <hwy/foreach_target.h>  // compiles this file once for each instruction set
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace dampopt::sparse::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, kStrip>;
using Real = hn::Vec<Tag>;
constexpr Index kLanes = hn::MaxLanes(Tag());
constexpr Index kVectorsPerStrip = kStrip / kLanes;
// Three vectors by this many columns fill three quarters of the registers.
constexpr Index kBlockColumns = kLanes == kStrip ? 8 : 4;
// How many entries ahead a solve asks for the factor, which it streams from memory.
constexpr Index kAhead = 512;

HWY_INLINE Real load(const double* strip, Index column) {
  return hn::Load(Tag(), strip + kStrip * column);
}
HWY_INLINE void store(Real value, double* strip, Index column) {
  hn::Store(value, Tag(), strip + kStrip * column);
}
HWY_INLINE Real entry(const double* strip, Index row, Index column) {
  return hn::Set(Tag(), strip[kStrip * column + row]);
}
// Vector v of the strips' rows, counted through all strips.
HWY_INLINE double* vector_of(Strips strips, Index v) {
  return strips[v / kVectorsPerStrip] + v % kVectorsPerStrip * kLanes;
}

template <Index kVectors, bool kIsZero>
HWY_INLINE void subtract_block(Strips target, Tile tile, Strips left, Index first_vector,
                               const double* right, const Depth& depth) {
  std::array<const double*, kVectors> rows{};
  Real sum[kVectors][kBlockColumns];
  DAMPOPT_UNROLLED for (Index v = 0; v < kVectors; ++v) {
    rows[v] = vector_of(left, first_vector + v);
    DAMPOPT_UNROLLED for (Index j = 0; j < kBlockColumns; ++j) sum[v][j] = hn::Zero(Tag());
  }
  const auto add_column = [&](Index k, double factor) HWY_ATTR {
    Real column[kVectors];
    DAMPOPT_UNROLLED for (Index v = 0; v < kVectors; ++v) {
      column[v] = load(rows[v], k) * hn::Set(Tag(), factor);
    }
    DAMPOPT_UNROLLED for (Index j = 0; j < kBlockColumns; ++j) {
      const Real other = entry(right, j, k);
      DAMPOPT_UNROLLED for (Index v = 0; v < kVectors; ++v) {
        sum[v][j] = hn::MulAdd(column[v], other, sum[v][j]);
      }
    }
  };
  for (Index k = depth.first; k < depth.end; ++k) {
    __builtin_prefetch(right + kStrip * k + kAhead);
    add_column(k, 1);
  }
  // Negative columns are few, so they are first added like the others.
  for (const Index k : depth.negative) add_column(k, -2);
  DAMPOPT_UNROLLED for (Index v = 0; v < kVectors; ++v) {
    double* const to = vector_of(target, first_vector + v) + kStrip * tile.first;
    DAMPOPT_UNROLLED for (Index j = 0; j < kBlockColumns; ++j) {
      if (j < tile.count) store((kIsZero ? hn::Zero(Tag()) : load(to, j)) - sum[v][j], to, j);
    }
  }
}

template <bool kIsZero>
HWY_INLINE void subtract_blocks(Strips target, Tile tile, Strips left, const double* right,
                                const Depth& depth) {
  const Index vectors = std::ssize(left) * kVectorsPerStrip;
  for (Index v = 0; v < vectors;) {
    const Index rest = vectors - v;
    const Index step = rest == 4 ? 2 : std::min<Index>(rest, 3);
    for (Index j = 0; j < tile.count; j += kBlockColumns) {
      const Tile part{tile.first + j, tile.count - j};
      if (step == 3) subtract_block<3, kIsZero>(target, part, left, v, right + j, depth);
      if (step == 2) subtract_block<2, kIsZero>(target, part, left, v, right + j, depth);
      if (step == 1) subtract_block<1, kIsZero>(target, part, left, v, right + j, depth);
    }
    v += step;
  }
}

HWY_FLATTEN void subtract_product(Strips target, Tile tile, Strips left, const double* right,
                                  const Depth& depth) {
  subtract_blocks<false>(target, tile, left, right, depth);
}

HWY_FLATTEN void set_to_negated_product(Strips target, Tile tile, Strips left, const double* right,
                                        const Depth& depth) {
  subtract_blocks<true>(target, tile, left, right, depth);
}

template <bool kTransposed>
HWY_INLINE void substitute(Strips rows, Tile tile, const double* diagonal) {
  const double* const triangle = diagonal + kStrip * tile.first;
  for (Index v = 0; v < std::ssize(rows) * kVectorsPerStrip; ++v) {
    double* const at = vector_of(rows, v) + kStrip * tile.first;
    Real x[kStrip];
    DAMPOPT_UNROLLED for (Index step = 0; step < kStrip; ++step) {
      const Index j = kTransposed ? step : kStrip - 1 - step;
      x[step] = hn::Zero(Tag());
      if (j >= tile.count) continue;
      Real rest = load(at, j);
      DAMPOPT_UNROLLED for (Index k = 0; k < step; ++k) {
        const Real factor =
            kTransposed ? entry(triangle, j, k) : entry(triangle, kStrip - 1 - k, j);
        rest = hn::NegMulAdd(x[k], factor, rest);
      }
      x[step] = rest * entry(triangle, j, j);
      store(x[step], at, j);
    }
  }
}

void divide_by_transpose(Strips rows, Tile tile, const double* diagonal) {
  substitute<true>(rows, tile, diagonal);
}

void divide(Strips rows, Tile tile, const double* diagonal) {
  substitute<false>(rows, tile, diagonal);
}

void subtract_known(Strips rows, Index first, Index width, std::span<const int> known,
                    const double* right) {
  for (Index v = 0; v < std::ssize(rows) * kVectorsPerStrip; ++v) {
    double* const all = vector_of(rows, v);
    Real x[kStrip];
    DAMPOPT_UNROLLED for (Index i = 0; i < kStrip; ++i) {
      x[i] = i < std::ssize(known) ? load(all, known[i]) : hn::Zero(Tag());
    }
    // Downwards, so that the whole backward pass is one stream.
    for (Index k = width - 1; k >= 0; --k) {
      __builtin_prefetch(right + kStrip * k - kAhead);
      Real even = load(all, first + k);
      Real odd = hn::Zero(Tag());
      DAMPOPT_UNROLLED for (Index i = 0; i < kStrip; i += 2) {
        even = hn::NegMulAdd(x[i], entry(right, i, k), even);
        odd = hn::MulAdd(x[i + 1], entry(right, i + 1, k), odd);
      }
      store(even - odd, all, first + k);
    }
  }
}

void add_columns(double* target, std::span<const int> position, Index offset,
                 const double* source) {
  for (Index j = 0; j < std::ssize(position); ++j) {
    const Index to = position[j] - offset;
    DAMPOPT_UNROLLED for (Index i = 0; i < kStrip; i += kLanes) {
      store(load(target + i, to) + load(source + i, j), target + i, to);
    }
  }
}

// Neighbouring rows mostly stay neighbours, so a vector of them goes to one or two of the parent.
void add_complement(const Panel& part, Index offset, const Panel& complement, Index first,
                    Index end, std::span<const int> position) {
  for (Index i = first; i < complement.width && first < end;) {
    const Index top = i / kLanes * kLanes;
    const Index bottom = std::min(top + kLanes, complement.width);
    const double* const source = complement.row(top);
    double* const target =
        part.data + (part.row(position[i] - offset) - part.data) / kLanes * kLanes;
    std::array<std::int64_t, kLanes> lane_in_source{};
    std::array<double, kLanes> is_met{};
    for (; i < bottom; ++i) {
      const Index lane = part.row(position[i] - offset) - target;
      if (lane >= kLanes) break;
      lane_in_source[lane] = i - top;
      is_met[lane] = 1;
    }
    const auto lanes = hn::SetTableIndices(Tag(), lane_in_source.data());
    const auto mask = hn::LoadU(Tag(), is_met.data()) > hn::Zero(Tag());
    for (Index j = first, last = std::min(i, end); j < last; ++j) {
      const Real moved = hn::IfThenElseZero(mask, hn::TableLookupLanes(load(source, j), lanes));
      store(load(target, position[j] - offset) + moved, target, position[j] - offset);
    }
  }
}

// y(0 ... 8) -= strip(:, 0 ... width) x. Four sums hide the latency of each.
HWY_INLINE void subtract_times_vector(double* y, const double* strip, const double* x,
                                      Index width) {
  constexpr Index kSums = 4;
  for (Index lane = 0; lane < kStrip; lane += kLanes) {
    Real sum[kSums];
    DAMPOPT_UNROLLED for (Real& part : sum) part = hn::Zero(Tag());
    Index k = 0;
    for (; k + kSums <= width; k += kSums) {
      DAMPOPT_UNROLLED for (Index j = 0; j < kSums; ++j) {
        __builtin_prefetch(strip + kStrip * (k + j) + kAhead);
        sum[j] = hn::MulAdd(load(strip + lane, k + j), hn::Set(Tag(), x[k + j]), sum[j]);
      }
    }
    for (; k < width; ++k) {
      __builtin_prefetch(strip + kStrip * k + kAhead);
      sum[0] = hn::MulAdd(load(strip + lane, k), hn::Set(Tag(), x[k]), sum[0]);
    }
    const Real total = (sum[0] + sum[1]) + (sum[2] + sum[3]);
    hn::StoreU(hn::LoadU(Tag(), y + lane) - total, Tag(), y + lane);
  }
}

void forward_one(const Panel& panel, double* own, double* below) {
  for (Index t = 0; t < panel.own_strips(); ++t) {
    const Tile tile = panel.tile(t);
    std::array<double, kStrip> x{};
    subtract_times_vector(x.data(), panel.strip(t), own, tile.first);
    const double* const triangle = panel.strip(t) + kStrip * tile.first;
    DAMPOPT_UNROLLED for (Index j = 0; j < kStrip; ++j) {
      if (j >= tile.count) break;
      __builtin_prefetch(triangle + kStrip * j + kAhead);
      const double x_j = (own[tile.first + j] + x[j]) * triangle[kStrip * j + j];
      own[tile.first + j] = x_j;
      DAMPOPT_UNROLLED for (Index i = j + 1; i < kStrip; ++i) x[i] -=
          triangle[kStrip * j + i] * x_j;
    }
  }
  for (Index t = 0; t < strips_for(panel.below); ++t) {
    subtract_times_vector(below + kStrip * t, panel.strip(panel.own_strips() + t), own,
                          panel.width);
  }
}

// sums(:, k) += strip(:, k) times x(0 ... 8), entry by entry.
HWY_INLINE void add_terms(double* sums, const double* strip, const double* x, Index width) {
  Real factor[kVectorsPerStrip];
  DAMPOPT_UNROLLED for (Index v = 0; v < kVectorsPerStrip; ++v) {
    factor[v] = hn::LoadU(Tag(), x + kLanes * v);
  }
  for (Index k = width - 1; k >= 0; --k) {
    __builtin_prefetch(strip + kStrip * k - kAhead);
    Real sum = hn::Load(Tag(), sums + kLanes * k);
    DAMPOPT_UNROLLED for (Index v = 0; v < kVectorsPerStrip; ++v) {
      sum = hn::MulAdd(load(strip + kLanes * v, k), factor[v], sum);
    }
    hn::Store(sum, Tag(), sums + kLanes * k);
  }
}

void backward_one(const Panel& panel, double* own, const double* below, double* sums) {
  for (Index t = strips_for(panel.below) - 1; t >= 0; --t) {
    add_terms(sums, panel.strip(panel.own_strips() + t), below + kStrip * t, panel.width);
  }
  for (Index t = panel.own_strips() - 1; t >= 0; --t) {
    const Tile tile = panel.tile(t);
    const double* const triangle = panel.strip(t) + kStrip * tile.first;
    std::array<double, kStrip> x{};
    DAMPOPT_UNROLLED for (Index j = kStrip - 1; j >= 0; --j) {
      __builtin_prefetch(triangle + kStrip * j - kAhead);
      if (j >= tile.count) continue;
      const Real terms = hn::Load(Tag(), sums + kLanes * (tile.first + j));
      double rest = own[tile.first + j] - hn::GetLane(hn::SumOfLanes(Tag(), terms));
      DAMPOPT_UNROLLED for (Index i = kStrip - 1; i > j; --i) rest -=
          triangle[kStrip * j + i] * x[i];
      own[tile.first + j] = x[j] = rest * triangle[kStrip * j + j];
    }
    add_terms(sums, panel.strip(t), x.data(), tile.first);
  }
}

}  // namespace dampopt::sparse::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace dampopt::sparse {

HWY_EXPORT(subtract_product);
HWY_EXPORT(set_to_negated_product);
HWY_EXPORT(divide_by_transpose);
HWY_EXPORT(divide);
HWY_EXPORT(subtract_known);
HWY_EXPORT(add_columns);
HWY_EXPORT(add_complement);
HWY_EXPORT(forward_one);
HWY_EXPORT(backward_one);

void subtract_product(Strips target, Tile tile, Strips left, const double* right,
                      const Depth& depth) {
  if (depth.first == depth.end) return;
  HWY_DYNAMIC_DISPATCH(subtract_product)(target, tile, left, right, depth);
}

void set_to_negated_product(Strips target, Tile tile, Strips left, const double* right,
                            const Depth& depth) {
  HWY_DYNAMIC_DISPATCH(set_to_negated_product)(target, tile, left, right, depth);
}

void divide_by_transpose(Strips rows, Tile tile, const double* diagonal) {
  HWY_DYNAMIC_DISPATCH(divide_by_transpose)(rows, tile, diagonal);
}

void divide(Strips rows, Tile tile, const double* diagonal) {
  HWY_DYNAMIC_DISPATCH(divide)(rows, tile, diagonal);
}

void subtract_known(Strips rows, Index first, Index width, std::span<const int> known,
                    const double* right) {
  HWY_DYNAMIC_DISPATCH(subtract_known)(rows, first, width, known, right);
}

void add_columns(double* target, std::span<const int> position, Index offset,
                 const double* source) {
  HWY_DYNAMIC_DISPATCH(add_columns)(target, position, offset, source);
}

void add_complement(const Panel& part, Index offset, const Panel& complement, Index first,
                    Index end, std::span<const int> position) {
  HWY_DYNAMIC_DISPATCH(add_complement)(part, offset, complement, first, end, position);
}

void forward_one(const Panel& panel, double* own, double* below) {
  HWY_DYNAMIC_DISPATCH(forward_one)(panel, own, below);
}

void backward_one(const Panel& panel, double* own, const double* below, double* sums) {
  HWY_DYNAMIC_DISPATCH(backward_one)(panel, own, below, sums);
}

}  // namespace dampopt::sparse
#endif
