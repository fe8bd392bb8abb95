#include "solver/modal/modes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

#include "solver/core/blas_memory.h"
#include "solver/modal/eigenpairs.h"
#include "solver/modal/rigid_modes.h"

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

// A request in the terms of the eigenproblem.
struct Goal {
  Index count = 1;
  double eigenvalue = 0;  // all up to here
  std::optional<Index> rigid_count;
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
    const double rounding = std::min(above / 10, 10 * DBL_EPSILON * pairs.bounds[count]);
    if (above - below > kClusterWidth * above + rounding) {
      return Cut{count, rigid_count, (below + above) / 2};
    }
  }
  return std::nullopt;
}

// Searches until the Sturm count agrees. Gives up where the dense path is the better way.
std::optional<Cut> search_by_lanczos(Structure& structure, const Goal& goal, Eigenpairs& pairs) {
  Pencil& pencil = structure.pencil();
  const double rounding = pencil.matrices().stiffness_rounding;
  const bool dense_is_possible = structure.mode_bound() == structure.largest_basis();
  Index wanted = std::max(goal.count + kExtraModes, kFewestComputed) - pairs.size();
  while (true) {
    wanted = std::max(wanted, kExtraModes);
    const Index total = pairs.size() + wanted;
    if (dense_is_possible && total * kLanczosShare > structure.mode_bound()) return std::nullopt;
    if (add_eigenpairs(pencil, pairs, wanted) == 0) {
      if (dense_is_possible) return std::nullopt;
      throw NumericalError(fmt::format("Lanczos found no more than {} modes", pairs.size()));
    }
    // A shift far above the modes blurs their shapes.
    const double highest = pairs.values.back();
    if (pencil.shift() > 100 * highest && !may_be_rigid(pairs, pairs.size() - 1, rounding) &&
        pencil.shift_below(highest)) {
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
    const Index missed =
        pencil.count_below(cut->eigenvalue, pairs.values[cut->count] - cut->eigenvalue) -
        cut->count;
    if (missed == 0) return cut;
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
    const double rounding = std::min(1e-10 * value, 1e-13 * value + DBL_EPSILON * pairs.bounds[i]);
    if (value - repeated > rounding) repeated = value;
    frequency[i] = std::sqrt(repeated);
  }
  return frequency;
}

ModalBasis make_basis(const Pencil& pencil, Eigenpairs pairs, const Cut& cut) {
  ModalBasis basis{.frequency = frequencies(pairs, cut),
                   .rigid_count = cut.rigid_count,
                   .complete_below = std::sqrt(cut.eigenvalue)};
  for (Index i = 0; i < cut.rigid_count; ++i) {
    basis.rigid_rounding = std::max(basis.rigid_rounding, std::abs(pairs.values[i]));
  }
  if (cut.rigid_count < pairs.size() &&
      basis.rigid_rounding > 1e-4 * pairs.values[cut.rigid_count]) {
    pencil.progress().warn(fmt::format(
        "the {} rigid-body modes lie off zero by {:.2g}% of the first elastic frequency, so the "
        "lowest modes are uncertain; export K with more digits",
        cut.rigid_count, 100 * std::sqrt(basis.rigid_rounding / pairs.values[cut.rigid_count])));
  }
  basis.shapes = std::move(pairs.shapes);
  keep_columns(basis.shapes, cut.count);
  return basis;
}

ModalBasis dense_basis(Pencil& pencil, const Goal& goal) {
  Eigenpairs pairs = all_eigenpairs(pencil);
  const Index finite_count = pairs.size();
  const Index rigid_count =
      count_rigid_modes(pairs, pencil.matrices().stiffness_rounding, goal.rigid_count);
  const Cut cut = find_cut(pairs, goal, rigid_count).value_or(Cut{finite_count, rigid_count});
  ModalBasis basis = make_basis(pencil, std::move(pairs), cut);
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
  Goal goal{.rigid_count = request.rigid_count};
  if (!goal.rigid_count && known.size() > 0) goal.rigid_count = known.rigid_count;
  goal.count =
      std::max<Index>({1, known.size(), request.count.value_or(0), goal.rigid_count.value_or(0)});
  if (request.all || goal.count > structure.mode_bound()) goal.count = structure.mode_bound();
  goal.eigenvalue = std::pow(std::min(request.max_frequency.value_or(0), 1e100), 2);
  return goal;
}

Eigenpairs pairs_of(const Pencil& pencil, ModalBasis basis) {
  Eigenpairs pairs{Vector(basis.size()), Vector(basis.size()), std::move(basis.shapes)};
  for (Index i = 0; i < pairs.size(); ++i) measure(pencil, pairs, i);
  return pairs;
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

ModalBasis compute_modes(Structure& structure, const ModeRequest& request, ModalBasis known) {
  Pencil& pencil = structure.pencil();
  Goal goal = make_goal(structure, request, known);
  const bool is_known = satisfies(known, request);
  if (!is_known) check_mode_count(structure, goal.count);
  if (!is_known) pencil.progress().step("modes", 0);
  reserve_blas_memory();
  if (is_known) return known;
  const Index bound = structure.mode_bound();
  if (bound == structure.largest_basis() && (bound <= kAlwaysDense || goal.count == bound)) {
    return dense_basis(pencil, goal);
  }

  if (goal.eigenvalue > std::pow(known.complete_below, 2)) {
    goal.count = std::max(goal.count, pencil.count_below(goal.eigenvalue, goal.eigenvalue / 1000));
    check_mode_count(structure, goal.count);
  }
  Eigenpairs pairs = pairs_of(pencil, std::move(known));
  if (const std::optional<Cut> cut = search_by_lanczos(structure, goal, pairs)) {
    return make_basis(pencil, std::move(pairs), *cut);
  }
  pairs = {};
  return dense_basis(pencil, goal);
}

}  // namespace dampopt::modal
