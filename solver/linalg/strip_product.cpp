#include "solver/linalg/strip_product.h"

#include <cmath>

#include "solver/linalg/instruction_sets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solver/linalg/strip_product.cpp"
#include <hwy/foreach_target.h>  // compiles this file once for each instruction set
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace dampopt::linalg::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <Entries kEntries>
HWY_INLINE void add_mirrored(const SparseMatrix& lower, const double* x, double* y) {
  constexpr hn::CappedTag<double, kStrip> kTag;
  using Real = decltype(hn::Zero(kTag));
  constexpr Index kLanes = hn::MaxLanes(kTag);
  constexpr Index kVectors = kStrip / kLanes;
  const std::int32_t* const row = lower.row.data();
  const double* const value = lower.value.data();
  for (Index j = 0; j < lower.columns; ++j) {
    Real x_j[kVectors];
    Real even[kVectors];  // two sums, since each addition to one waits for the last
    Real odd[kVectors];
    DAMPOPT_UNROLLED for (Index v = 0; v < kVectors; ++v) {
      x_j[v] = hn::Load(kTag, x + kStrip * j + kLanes * v);
      even[v] = hn::Load(kTag, y + kStrip * j + kLanes * v);
      odd[v] = hn::Zero(kTag);
    }
    const auto add_entry = [&](std::int64_t k, Real* sum) HWY_ATTR {
      const Real entry =
          hn::Set(kTag, kEntries == Entries::absolute ? std::abs(value[k]) : value[k]);
      const Index i = row[k];
      DAMPOPT_UNROLLED for (Index v = 0; v < kVectors; ++v) {
        const Index at = kStrip * i + kLanes * v;
        sum[v] = hn::MulAdd(entry, hn::Load(kTag, x + at), sum[v]);
        hn::Store(hn::MulAdd(entry, x_j[v], hn::Load(kTag, y + at)), kTag, y + at);
      }
    };
    auto k = lower.column_start[j];
    const auto end = lower.column_start[j + 1];
    for (; k + 1 < end; k += 2) {
      add_entry(k, even);
      add_entry(k + 1, odd);
    }
    if (k < end) add_entry(k, even);
    // This replaces what the diagonal entry has stored, and so counts it once.
    DAMPOPT_UNROLLED for (Index v = 0; v < kVectors; ++v) {
      hn::Store(even[v] + odd[v], kTag, y + kStrip * j + kLanes * v);
    }
  }
}

HWY_FLATTEN void add_strip_product(const SparseMatrix& lower, Entries entries, const double* x,
                                   double* y) {
  if (entries == Entries::absolute) return add_mirrored<Entries::absolute>(lower, x, y);
  add_mirrored<Entries::as_stored>(lower, x, y);
}

}  // namespace dampopt::linalg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace dampopt::linalg {

HWY_EXPORT(add_strip_product);

void add_strip_product(const SparseMatrix& lower, Entries entries, const double* x, double* y) {
  HWY_DYNAMIC_DISPATCH(add_strip_product)(lower, entries, x, y);
}

}  // namespace dampopt::linalg
#endif
