#include "solver/modes/modes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

#include "solver/core/blas_memory.h"
#include "solver/modes/eigenpairs.h"
#include "solver/modes/rigid_modes.h"

namespace dampopt::modal {
namespace {

// Lanczos serves models with more modes than this, for at most a fifth of them.
constexpr Index kAlwaysDense = 300;
constexpr Index kLanczosShare = 5;
// Lanczos goes this far past the last mode, to find the gap in which the Sturm count is taken.
constexpr Index kExtraModes = 2;
// Enough to see the gap behind the six rigid-body modes of one body.
constexpr Index kFewestComputed = 8;
// Eigenvalues closer than this share of their size are one cluster.
constexpr double kClusterWidth = 1e-6;
// A gap must be this many times the rounding of the eigenvalue above it. One of a tenth always
// does.
constexpr double kGapOverRounding = 10;
constexpr double kSureGap = 0.1;
// A shift this many times the highest eigenvalue blurs the shapes.
constexpr double kBlurringShift = 100;
// Copies of an eigenvalue differ by the first share of it, and by the rounding of K. Those that
// differ by more than the second are never made equal.
constexpr double kRepeatedWithin = 1e-13;
constexpr double kDistinctBeyond = 1e-10;
constexpr double kHighestFrequency = 1e100;  // in rad/s; its square does not overflow
// How far a count that only sizes the search may move its value, as a share of it.
constexpr double kGuessLeeway = 1e-3;

// A request in the terms of the eigenproblem.
struct Goal {
  Index count = 1;
  double eigenvalue = 0;  // all up to here
  std::optional<Index> rigid_count;
  bool is_rigid_count_stated = false;
};

// Where the computed pairs are cut off.
struct Cut {
  Index count = 0;
  Index rigid_count = 0;
  double eigenvalue = INFINITY;  // in the gap behind the last mode
};

// The first gap that meets the goal, if the pairs reach that far.
std::optional<Cut> find_cut(const Eigenpairs& pairs, const Goal& goal, Index rigid_count) {
  for (Index count = std::max(goal.count, rigid_count); count < pairs.size(); ++count) {
    const double below = std::max({pairs.values[count - 1], goal.eigenvalue, 0.0});
    const double above = pairs.values[count];
    const double rounding =
        std::min(kSureGap * above, kGapOverRounding * DBL_EPSILON * pairs.bounds[count]);
    if (above - below > kClusterWidth * above + rounding) {
      return Cut{count, rigid_count, (below + above) / 2};
    }
  }
  return std::nullopt;
}

// Without a cut, the dense path must take over.
struct Search {
  std::optional<Cut> cut;
  bool has_failed = false;  // or else so many modes are wanted that the dense path is faster
};

// Searches until the Sturm count agrees.
Search search_by_lanczos(Structure& structure, const Goal& goal, Eigenpairs& pairs) {
  Pencil& pencil = structure.pencil();
  const Rounding& rounding = pencil.matrices().stiffness_rounding;
  const bool dense_is_possible = structure.mode_bound() == structure.largest_basis();
  Index wanted = std::max(goal.count + kExtraModes, kFewestComputed) - pairs.size();
  while (true) {
    wanted = std::max(wanted, kExtraModes);
    const Index total = pairs.size() + wanted;
    if (dense_is_possible && total * kLanczosShare > structure.mode_bound()) return {};
    if (add_eigenpairs(pencil, pairs, wanted) == 0) {
      if (dense_is_possible) return {.has_failed = true};
      throw NumericalError(fmt::format("Lanczos found no more than {} modes", pairs.size()));
    }
    const double highest = pairs.values.back();
    if (pencil.shift() > kBlurringShift * highest &&
        !may_be_rigid(pairs, pairs.size() - 1, rounding) && pencil.shift_below(highest)) {
      pairs = {};
    }
    wanted = total - pairs.size();
    if (wanted > 0) continue;

    std::optional<Cut> cut;
    if (goal.rigid_count || !may_be_rigid(pairs, pairs.size() - 1, rounding)) {
      cut = find_cut(pairs, goal, count_rigid_modes(pairs, rounding, goal.rigid_count));
    }
    if (!cut) {
      check_mode_count(structure, pairs.size());
      wanted = std::max(kFewestComputed, pairs.size() / 2);
      continue;
    }
    const SturmCount sturm =
        pencil.count_below(cut->eigenvalue, pairs.values[cut->count] - cut->eigenvalue);
    const Index missed = sturm.count - cut->count;
    if (!sturm.is_trusted && missed != 0 && dense_is_possible) return {.has_failed = true};
    if (!sturm.is_trusted && missed == 0) {
      pencil.warn_once(fmt::format(
          "the Sturm count agrees with the {} modes found, but its pivots are too small to prove "
          "that none is missing; ask for a few more modes to count in another gap",
          cut->count));
    }
    if (missed == 0) return {cut};
    if (missed < 0) {
      throw NumericalError(
          fmt::format("the Sturm count finds {} modes where {} were computed; K is too ill "
                      "conditioned, or the saved basis is not this model's",
                      cut->count + missed, cut->count));
    }
    check_mode_count(structure, cut->count + 1);
    wanted = std::min(missed, goal.count + kFewestComputed) + kExtraModes;
  }
}

// Repeated frequencies become equal, so that rounding does not pick their shapes for the dampers.
Vector frequencies(const Eigenpairs& pairs, const Cut& cut) {
  Vector frequency(cut.count);
  double repeated = 0;
  for (Index i = cut.rigid_count; i < cut.count; ++i) {
    const double value = pairs.values[i];
    const double rounding =
        std::min(kDistinctBeyond * value, kRepeatedWithin * value + DBL_EPSILON * pairs.bounds[i]);
    if (value - repeated > rounding) repeated = value;
    frequency[i] = std::sqrt(repeated);
  }
  return frequency;
}

void warn_of_rounding(Pencil& pencil, const Goal& goal, const Eigenpairs& pairs,
                      Index rigid_count) {
  const std::string warning = rounding_warning(pairs, pencil.matrices().stiffness_rounding,
                                               rigid_count, goal.is_rigid_count_stated);
  if (!warning.empty()) pencil.warn_once(warning);
}

ModalBasis make_basis(Pencil& pencil, const Goal& goal, Eigenpairs pairs, const Cut& cut) {
  warn_of_rounding(pencil, goal, pairs, cut.rigid_count);
  ModalBasis basis{.frequency = frequencies(pairs, cut),
                   .rigid_count = cut.rigid_count,
                   .rigid_rounding = rigid_radius(pairs, cut.rigid_count),
                   .complete_below = std::sqrt(cut.eigenvalue),
                   .set_aside = pencil.matrices().set_aside};
  basis.shapes = std::move(pairs.shapes);
  linalg::keep_columns(basis.shapes, cut.count);
  return basis;
}

ModalBasis dense_basis(Pencil& pencil, const Goal& goal) {
  Eigenpairs pairs = all_eigenpairs(pencil);
  const Index finite_count = pairs.size();
  const Index rigid_count =
      count_rigid_modes(pairs, pencil.matrices().stiffness_rounding, goal.rigid_count);
  const Cut cut = find_cut(pairs, goal, rigid_count).value_or(Cut{finite_count, rigid_count});
  ModalBasis basis = make_basis(pencil, goal, std::move(pairs), cut);
  basis.finite_count = finite_count;
  const std::vector<bool>& is_free = pencil.matrices().is_free;
  basis.has_massless_motion = finite_count < std::count(is_free.begin(), is_free.end(), true);
  return basis;
}

bool satisfies(const ModalBasis& basis, const ModeRequest& request) {
  if (basis.size() == 0 || request.rigid_count.value_or(basis.rigid_count) != basis.rigid_count) {
    return false;
  }
  return basis.holds_all_modes() || (!request.all && request.count.value_or(0) <= basis.size() &&
                                     request.max_frequency.value_or(0) <= basis.complete_below);
}

Goal make_goal(const Structure& structure, const ModeRequest& request, const ModalBasis& known) {
  Goal goal{.rigid_count = request.rigid_count,
            .is_rigid_count_stated = request.rigid_count.has_value()};
  if (!goal.rigid_count && known.size() > 0) goal.rigid_count = known.rigid_count;
  goal.count =
      std::max<Index>({1, known.size(), request.count.value_or(0), goal.rigid_count.value_or(0)});
  if (request.all || goal.count > structure.mode_bound()) goal.count = structure.mode_bound();
  goal.eigenvalue = std::pow(std::min(request.max_frequency.value_or(0), kHighestFrequency), 2);
  return goal;
}

Eigenpairs pairs_of(const Pencil& pencil, Matrix shapes) {
  Eigenpairs pairs{Vector(shapes.columns), Vector(shapes.columns), std::move(shapes)};
  measure(pencil, pairs, 0, pairs.size());
  return pairs;
}

// A basis that contains `known` and meets the goal, which `known` does not.
ModalBasis larger_basis(Structure& structure, Goal goal, ModalBasis known) {
  Pencil& pencil = structure.pencil();
  const Index bound = structure.mode_bound();
  const bool is_dense =
      bound == structure.largest_basis() && (bound <= kAlwaysDense || goal.count == bound);
  Search search;
  Eigenpairs pairs;
  if (!is_dense) {
    if (goal.eigenvalue > std::pow(known.complete_below, 2)) {
      // Only a first guess, so it need not be trusted: the search ends with a count of its own.
      const Index guess = pencil.count_below(goal.eigenvalue, kGuessLeeway * goal.eigenvalue).count;
      goal.count = std::max(goal.count, guess);
      check_mode_count(structure, goal.count);
    }
    pairs = pairs_of(pencil, std::move(known.shapes));
    search = search_by_lanczos(structure, goal, pairs);
    if (!search.cut) pairs = {};
  }
  ModalBasis basis = search.cut ? make_basis(pencil, goal, std::move(pairs), *search.cut)
                                : dense_basis(pencil, goal);
  basis.fallbacks = known.fallbacks + (search.has_failed ? 1 : 0);
  return basis;
}

}  // namespace

void check_mode_count(const Structure& structure, Index count) {
  if (count <= structure.largest_basis()) return;
  throw InputError(fmt::format(
      "{} modes are needed, but a model of {} equations may have at most {} (the limits are {} "
      "modes, {} for modes times equations, and unless all modes fit, a third of the equations); "
      "ask for fewer modes or a lower frequency",
      count, structure.size(), structure.largest_basis(), kMaxModes, kMaxShapeEntries));
}

ModalBasis compute_modes(Structure& structure, ModeRequest request, ModalBasis known) {
  Pencil& pencil = structure.pencil();
  if (known.size() > 0 && known.set_aside != pencil.matrices().set_aside) {
    pencil.warn_once(
        "the saved basis takes other equations as supports or as round-off than this job does, so "
        "its modes are computed again; save a new one with `dampopt modes`, and the same "
        "--supports");
    request.count = std::max(request.count.value_or(0), known.size());
    if (known.holds_all_modes()) request.count = structure.largest_basis();
    known = {};
  }
  const Goal goal = make_goal(structure, request, known);
  const bool is_known = satisfies(known, request);
  if (!is_known) check_mode_count(structure, goal.count);
  if (!is_known) pencil.progress().step("modes", 0);
  reserve_blas_memory();
  if (!is_known) return larger_basis(structure, goal, std::move(known));

  const Index lowest = std::min(known.size(), known.rigid_count + kFewestComputed);
  Eigenpairs pairs = pairs_of(pencil, linalg::column_range(known.shapes, 0, lowest));
  sort_ascending(pairs);
  warn_of_rounding(pencil, goal, pairs, known.rigid_count);
  return known;
}

}  // namespace dampopt::modal
