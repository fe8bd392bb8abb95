#include "solver/linalg/tall_product.h"

#include <algorithm>

#include "solver/core/threads.h"
#include "solver/linalg/instruction_sets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solver/linalg/tall_product.cpp"
#include <hwy/foreach_target.h>  // compiles this file once for each instruction set
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace dampopt::linalg::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, 8>;
using Real = hn::Vec<Tag>;
constexpr Index kLanes = hn::MaxLanes(Tag());
// This many columns of A meet this many of B at a time, and their pairs fill half the registers.
constexpr Index kOfA = 4;
constexpr Index kOfB = kLanes == 8 ? 4 : 2;
// Over this many rows, those of A stay in the first cache and all of B in the second.
constexpr Index kChunk = 1024;

// Columns from `first` on. The last one stands in for any beyond it.
template <Index kCount, typename Entry>
struct Group {
  Group(Columns<Entry> matrix, Index first) : count(std::min(kCount, matrix.count - first)) {
    for (Index k = 0; k < kCount; ++k) column[k] = matrix.column(first + std::min(k, count - 1));
  }
  Index count;
  Entry* column[kCount];
};

// Calls meet(i, j, top, bottom, ahead) for all groups of columns in the rows `first` up to `end`.
// `ahead` is the group of A to fetch meanwhile, since its columns are too short for the processor
// to foresee.
template <typename Meet>
HWY_INLINE void for_groups(Columns<const double> a, Index b_count, Index first, Index end,
                           const Meet& meet) {
  for (Index top = first; top < end; top += kChunk) {
    const Index bottom = std::min(top + kChunk, end);
    for (Index i = 0; i < a.count; i += kOfA) {
      Group<kOfA, const double> ahead(a, i + kOfA < a.count ? i + kOfA : 0);
      if (i + kOfA >= a.count && bottom + kChunk <= a.rows) {
        for (const double*& column : ahead.column) column += kChunk;
      }
      for (Index j = 0; j < b_count; j += kOfB) meet(i, j, top, bottom, ahead);
    }
  }
}

HWY_INLINE void fetch(const Group<kOfA, const double>& ahead, Index row) {
  DAMPOPT_UNROLLED for (const double* column : ahead.column) __builtin_prefetch(column + row, 0, 2);
}

HWY_FLATTEN void add_inner_products(Columns<const double> a, Columns<const double> b, Index first,
                                    Index end, Matrix& c) {
  for_groups(a, b.count, first, end,
             [&](Index i, Index j, Index top, Index bottom, const auto& ahead) HWY_ATTR {
               const Group<kOfA, const double> left(a, i);
               const Group<kOfB, const double> right(b, j);
               Real sum[kOfA][kOfB];
               DAMPOPT_UNROLLED for (Index p = 0; p < kOfA; ++p) {
                 DAMPOPT_UNROLLED for (Index q = 0; q < kOfB; ++q) sum[p][q] = hn::Zero(Tag());
               }
               for (; top + kLanes <= bottom; top += kLanes) {
                 fetch(ahead, top);
                 Real y[kOfB];
                 DAMPOPT_UNROLLED for (Index q = 0; q < kOfB; ++q) y[q] =
                     hn::LoadU(Tag(), right.column[q] + top);
                 DAMPOPT_UNROLLED for (Index p = 0; p < kOfA; ++p) {
                   const Real x = hn::LoadU(Tag(), left.column[p] + top);
                   DAMPOPT_UNROLLED for (Index q = 0; q < kOfB; ++q) sum[p][q] =
                       hn::MulAdd(x, y[q], sum[p][q]);
                 }
               }
               DAMPOPT_UNROLLED for (Index p = 0; p < kOfA; ++p) {
                 DAMPOPT_UNROLLED for (Index q = 0; q < kOfB; ++q) {
                   if (p >= left.count || q >= right.count) continue;
                   double total = hn::GetLane(hn::SumOfLanes(Tag(), sum[p][q]));
                   for (Index k = top; k < bottom; ++k)
                     total += left.column[p][k] * right.column[q][k];
                   c(i + p, j + q) += total;
                 }
               }
             });
}

HWY_FLATTEN void add_combinations(Columns<double> b, double factor, Columns<const double> a,
                                  const Matrix& c, Index first, Index end) {
  for_groups(a, b.count, first, end,
             [&](Index i, Index j, Index top, Index bottom, const auto& ahead) HWY_ATTR {
               const Group<kOfA, const double> from(a, i);
               const Group<kOfB, double> to(b, j);
               Real weight[kOfA][kOfB];
               DAMPOPT_UNROLLED for (Index p = 0; p < kOfA; ++p) {
                 DAMPOPT_UNROLLED for (Index q = 0; q < kOfB; ++q) {
                   weight[p][q] = hn::Set(
                       Tag(), p < from.count && q < to.count ? factor * c(i + p, j + q) : 0);
                 }
               }
               for (; top + kLanes <= bottom; top += kLanes) {
                 fetch(ahead, top);
                 Real y[kOfB];
                 DAMPOPT_UNROLLED for (Index q = 0; q < kOfB; ++q) y[q] =
                     hn::LoadU(Tag(), to.column[q] + top);
                 DAMPOPT_UNROLLED for (Index p = 0; p < kOfA; ++p) {
                   const Real x = hn::LoadU(Tag(), from.column[p] + top);
                   DAMPOPT_UNROLLED for (Index q = 0; q < kOfB; ++q) y[q] =
                       hn::MulAdd(x, weight[p][q], y[q]);
                 }
                 DAMPOPT_UNROLLED for (Index q = 0; q < kOfB; ++q) {
                   if (q < to.count) hn::StoreU(y[q], Tag(), to.column[q] + top);
                 }
               }
               for (; top < bottom; ++top) {
                 for (Index p = 0; p < from.count; ++p) {
                   for (Index q = 0; q < to.count; ++q) {
                     to.column[q][top] += factor * c(i + p, j + q) * from.column[p][top];
                   }
                 }
               }
             });
}

}  // namespace dampopt::linalg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace dampopt::linalg {
namespace {

// Pieces of one size, so that no digit depends on the number of threads.
constexpr Index kRowsPerTask = 16384;

Index tasks_for(Index rows) {
  return (rows + kRowsPerTask - 1) / kRowsPerTask;
}

}  // namespace

HWY_EXPORT(add_inner_products);
HWY_EXPORT(add_combinations);

Matrix tall_inner_products(Columns<const double> a, Columns<const double> b) {
  Matrix sum(a.count, b.count);
  std::vector<Matrix> parts(tasks_for(a.rows), sum);
  parallel_for(std::ssize(parts), [&](Index task) {
    const Index first = task * kRowsPerTask;
    HWY_DYNAMIC_DISPATCH(add_inner_products)
    (a, b, first, std::min(first + kRowsPerTask, a.rows), parts[task]);
  });
  for (const Matrix& part : parts) {
    std::ranges::transform(sum.values, part.values, sum.values.begin(), std::plus());
  }
  return sum;
}

void add_tall_product(Columns<double> b, double factor, Columns<const double> a, const Matrix& c) {
  parallel_for(tasks_for(a.rows), [&](Index task) {
    const Index first = task * kRowsPerTask;
    HWY_DYNAMIC_DISPATCH(add_combinations)
    (b, factor, a, c, first, std::min(first + kRowsPerTask, a.rows));
  });
}

}  // namespace dampopt::linalg
#endif
