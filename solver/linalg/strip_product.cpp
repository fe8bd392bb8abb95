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

using Tag = hn::CappedTag<double, kStrip>;
using Real = hn::Vec<Tag>;
constexpr Index kLanes = hn::MaxLanes(Tag());

template <Entries kEntries>
HWY_INLINE void add_mirrored(const SparseMatrix& lower, const double* x, double* y) {
  constexpr Index kVectors = kStrip / kLanes;
  const std::int32_t* const row = lower.row.data();
  const double* const value = lower.value.data();
  for (Index j = 0; j < lower.columns; ++j) {
    Real x_j[kVectors];
    Real even[kVectors];  // two sums, since each addition to one waits for the last
    Real odd[kVectors];
    DAMPOPT_UNROLLED for (Index v = 0; v < kVectors; ++v) {
      x_j[v] = hn::Load(Tag(), x + kStrip * j + kLanes * v);
      even[v] = hn::Load(Tag(), y + kStrip * j + kLanes * v);
      odd[v] = hn::Zero(Tag());
    }
    const auto add_entry = [&](std::int64_t k, Real* sum) HWY_ATTR {
      const Real entry =
          hn::Set(Tag(), kEntries == Entries::absolute ? std::abs(value[k]) : value[k]);
      const Index i = row[k];
      DAMPOPT_UNROLLED for (Index v = 0; v < kVectors; ++v) {
        const Index at = kStrip * i + kLanes * v;
        sum[v] = hn::MulAdd(entry, hn::Load(Tag(), x + at), sum[v]);
        hn::Store(hn::MulAdd(entry, x_j[v], hn::Load(Tag(), y + at)), Tag(), y + at);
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
      hn::Store(even[v] + odd[v], Tag(), y + kStrip * j + kLanes * v);
    }
  }
}

HWY_FLATTEN void add_strip_product(const SparseMatrix& lower, Entries entries, const double* x,
                                   double* y) {
  if (entries == Entries::absolute) return add_mirrored<Entries::absolute>(lower, x, y);
  add_mirrored<Entries::as_stored>(lower, x, y);
}

// A sum of products as high + low, after T. J. Dekker, "A floating-point technique for extending
// the available precision", Numer. Math. 18 (1971). It needs no fused multiply-add.
struct LongSum {
  Real high;
  Real low;

  // The leading 26 bits, so that the product of two is exact.
  static HWY_INLINE Real head(Real x) {
    const auto mask = hn::Set(hn::RebindToUnsigned<Tag>(), ~std::uint64_t{0} << 27U);
    return hn::And(x, hn::BitCast(Tag(), mask));
  }

  HWY_INLINE void add_product(Real a, Real b) {
    const Real term = head(a) * head(b);
    const Real sum = high + term;
    const Real taken = sum - high;
    const Real lost = (high - (sum - taken)) + (term - taken);
    low += hn::MulAdd(head(a), b - head(b), hn::MulAdd(a - head(a), b, lost));
    high = sum;
  }
};

HWY_FLATTEN void strip_quadratic_forms(const SparseMatrix& lower, const double* x, double* value,
                                       double* bound) {
  const Real zero = hn::Zero(Tag());
  for (Index lane = 0; lane < kStrip; lane += kLanes) {
    LongSum half{zero, zero};
    Real half_bound = zero;
    for (Index j = 0; j < lower.columns; ++j) {
      LongSum row{zero, zero};
      Real row_bound = zero;
      for (auto k = lower.column_start[j]; k < lower.column_start[j + 1]; ++k) {
        const Real entry = hn::Set(Tag(), lower.row[k] == j ? lower.value[k] / 2 : lower.value[k]);
        const Real x_i = hn::Load(Tag(), x + kStrip * lower.row[k] + lane);
        row.add_product(entry, x_i);
        row_bound += hn::Abs(entry * x_i);
      }
      const Real x_j = hn::Load(Tag(), x + kStrip * j + lane);
      half.add_product(row.high, x_j);
      half.add_product(row.low, x_j);
      half_bound = hn::MulAdd(row_bound, hn::Abs(x_j), half_bound);
    }
    hn::StoreU((half.high + half.low) * hn::Set(Tag(), 2), Tag(), value + lane);
    hn::StoreU(half_bound + half_bound, Tag(), bound + lane);
  }
}

}  // namespace dampopt::linalg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace dampopt::linalg {

HWY_EXPORT(add_strip_product);
HWY_EXPORT(strip_quadratic_forms);

void strip_quadratic_forms(const SparseMatrix& lower, const double* x, double* value,
                           double* bound) {
  HWY_DYNAMIC_DISPATCH(strip_quadratic_forms)(lower, x, value, bound);
}

void add_strip_product(const SparseMatrix& lower, Entries entries, const double* x, double* y) {
  HWY_DYNAMIC_DISPATCH(add_strip_product)(lower, entries, x, y);
}

}  // namespace dampopt::linalg
#endif
