#include "solver/linalg/small_product.h"

#include <algorithm>

#include "solver/linalg/instruction_sets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solver/linalg/small_product.cpp"
#include <hwy/foreach_target.h>  // compiles this file once for each instruction set
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace dampopt::linalg::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, kLeastProductRows>;
constexpr Index kLanes = hn::MaxLanes(Tag());
// A block of sums fills the registers.
constexpr Index kBlockVectors = kLanes == 8 ? 3 : 2;
constexpr Index kBlockColumns = kLanes == 8 ? 8 : 6;

// A vector that would pass the last row moves up, and adds only the lanes that are new. A column
// beyond the last one is computed as that, and dropped.
template <Index kVectors>
HWY_INLINE void add_block(const SmallProduct& p, Index row, Index column) {
  hn::Vec<Tag> sums[kBlockColumns][kVectors];
  Index across[kBlockColumns];
  DAMPOPT_UNROLLED for (Index c = 0; c < kBlockColumns; ++c) {
    across[c] = std::min(column + c, p.columns - 1) * p.a_across;
    DAMPOPT_UNROLLED for (Index v = 0; v < kVectors; ++v) sums[c][v] = hn::Zero(Tag());
  }
  const Index last = std::min(row + (kVectors - 1) * kLanes, p.rows - kLanes);
  const auto start = [&](Index v) { return v + 1 < kVectors ? row + v * kLanes : last; };
  const double* x = p.x;
  const double* a = p.a;
  for (Index i = 0; i < p.inner; ++i, x += p.stride, a += p.a_down) {
    hn::Vec<Tag> left[kVectors];
    DAMPOPT_UNROLLED for (Index v = 0; v < kVectors; ++v) left[v] = hn::LoadU(Tag(), x + start(v));
    DAMPOPT_UNROLLED for (Index c = 0; c < kBlockColumns; ++c) {
      const hn::Vec<Tag> right = hn::Set(Tag(), a[across[c]]);
      DAMPOPT_UNROLLED for (Index v = 0; v < kVectors; ++v) {
        sums[c][v] = hn::MulAdd(left[v], right, sums[c][v]);
      }
    }
  }
  DAMPOPT_UNROLLED for (Index c = 0; c < kBlockColumns; ++c) {
    if (column + c >= p.columns) break;
    DAMPOPT_UNROLLED for (Index v = 0; v < kVectors; ++v) {
      double* const y = p.y + (column + c) * p.stride + start(v);
      const auto is_old = hn::FirstN(Tag(), row + v * kLanes - start(v));
      hn::StoreU(hn::LoadU(Tag(), y) + hn::IfThenZeroElse(is_old, sums[c][v]), Tag(), y);
    }
  }
}

HWY_FLATTEN void add_small_product(const SmallProduct& p) {
  for (Index column = 0; column < p.columns; column += kBlockColumns) {
    const Index end = p.is_upper ? std::min(p.rows, 2 * (column + kBlockColumns)) : p.rows;
    Index row = 0;
    for (; row + (kBlockVectors - 1) * kLanes < end; row += kBlockVectors * kLanes)
      add_block<kBlockVectors>(p, row, column);
    for (; row < end; row += kLanes) add_block<1>(p, row, column);
  }
}

}  // namespace dampopt::linalg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace dampopt::linalg {

HWY_EXPORT(add_small_product);

void add_small_product(const SmallProduct& product) {
  HWY_DYNAMIC_DISPATCH(add_small_product)(product);
}

}  // namespace dampopt::linalg
#endif
