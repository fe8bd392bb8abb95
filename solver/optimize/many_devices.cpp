#include "solver/optimize/many_devices.h"

#include <algorithm>
#include <cmath>

#include "solver/optimize/descent.h"
#include "solver/optimize/global/attainable.h"
#include "solver/optimize/global/trim.h"
#include "solver/optimize/local/quadratic_program.h"
#include "solver/optimize/local/step.h"
#include "solver/optimize/sensitivity.h"

namespace dampopt::optimize {
namespace {

constexpr Index kMostFewDevices = 16;
// A piece's elasticity is the percent that it gains from 1% more of every viscosity, which is 0 at
// a damper's best one. Where each deciding damping ratio has this much, the problem is all but
// convex. Otherwise so many scattered starts must find the same optimum, to within kSameOptimum.
constexpr double kConvexElasticity = 0.25;
constexpr int kCheckingStarts = 2;
constexpr double kSameOptimum = 1e-3;

struct Elasticities {
  double least = criteria::kInfinity;  // of the deciding damping ratios
  double of_goal = 0;                  // with the weights that the optimum gives its pieces
};

Elasticities elasticities(const LocalSearch& search) {
  constexpr double kSmallStep = 1e-3;
  const Iterate best(search.problem, search.best);
  const Index m = search.problem.space->size();
  const std::vector<Piece> pieces = best.pieces(search.problem, 1, m);
  const std::optional<Step> step =
      solve_step({search.problem, best, pieces, scaled_identity(m, 1), kSmallStep}, search.penalty);
  Elasticities found;
  for (std::size_t k = 0; k < pieces.size() && step; ++k) {
    const double own = -dot(pieces[k].gradient, best.x());
    const Index term = pieces[k].term;
    if (!search.problem.evaluator->is_demand(term)) found.of_goal += step->multipliers[k] * own;
    if (step->multipliers[k] > 0 &&
        search.problem.evaluator->term(term).quantity == criteria::Quantity::damping_ratio) {
      found.least = std::min(found.least, own);
    }
  }
  return found;
}

// Whether the thorough search could do no better: it has no cusp or band edge to work along, no
// other optimum to find, and no large saving to buy with the slack.
bool is_plain(const LocalSearch& search, const criteria::ObjectiveTraits& traits,
              const Options& options, const std::function<std::optional<LocalSearch>()>& another) {
  if (search.problem.separation > 0 || search.problem.evaluator->is_on_ramp(search.best))
    return false;
  const Elasticities found = elasticities(search);
  if (traits.has_slack && search.best.feasible &&
      found.of_goal < options.slack / -std::log1p(-traits.least_saving)) {
    return false;
  }
  for (int start = 0; another && found.least < kConvexElasticity && start < kCheckingStarts;
       ++start) {
    const std::optional<LocalSearch> other = another();
    if (!other || is_better(other->best, search.best, kSameOptimum) ||
        is_better(search.best, other->best, kSameOptimum)) {
      return false;
    }
  }
  return true;
}

}  // namespace

bool has_many_devices(const Problem& problem, const Options& options) {
  using criteria::Quantity;
  const Quantity goal = criteria::traits(problem.objective.type).quantity;
  const auto has_only_viscosity = [](const devices::Device& device) {
    return !device.is_tuned() && !device.stiffness.is_free() && device.sizes.empty();
  };
  return std::ssize(problem.dampers) > kMostFewDevices &&
         std::ranges::all_of(problem.dampers, has_only_viscosity) &&
         (goal == Quantity::damping_ratio || goal == Quantity::cost ||
          goal == Quantity::response) &&
         !problem.objective.abscissa_limit && options.starts.value_or(1) == 1 &&
         options.method != Method::bfgs_sqp && options.solver == spectrum::Method::automatic;
}

spectrum::Solver economical_solver(const ModalSystem& system, const Problem& problem) {
  const auto is_searched = [](const response::Response& own) { return own.limit.has_value(); };
  return solver_for(
      system, problem.objective,
      !problem.objective.of.empty() || std::ranges::any_of(problem.responses, is_searched));
}

std::optional<Design> size_many(const ModalSystem& system, const Problem& problem,
                                const Options& options, const Progress& progress,
                                std::span<const DeviceValues> start, Carryover& carryover) {
  spectrum::Solver solver = whole_solver(system);
  PreparedProblem prepared(system, problem, solver);
  if (prepared.structure().reach.system.size() == 0) return std::nullopt;
  if (!carryover.rules.empty()) prepared.take_rules(carryover.rules);
  Descent descent(
      prepared, [&](double ramp) { return prepared.criterion(ramp); }, options, progress);
  std::optional<LocalSearch> search = descent.run(
      start.empty() ? std::vector<double>() : prepared.structure().devices.parameters(start),
      std::move(carryover.curvature));
  if (!search) return std::nullopt;
  std::function<std::optional<LocalSearch>()> another = [&] {
    std::optional<LocalSearch> other =
        descent.run(descent.scattered(search->best.parameters()), {}, 0.01 * kSameOptimum);
    if (other) search->paths += other->paths;
    return other;
  };
  if (!start.empty() || options.starts || search->termination == Termination::max_seconds)
    another = nullptr;
  if (!is_plain(*search, criteria::traits(problem.objective.type), options, another))
    return std::nullopt;
  if (search->termination != Termination::max_seconds) trim(*search);
  const std::optional<DesignPoint> point =
      options.is_thorough ? descent.conclude(*search) : search->best;
  if (!point) {
    ++carryover.fallbacks;
    return std::nullopt;
  }

  Design design{.best = prepared.assessment(*point),
                .termination = search->termination,
                .history = search->history,
                .paths = search->paths};
  design.history.back().objective = design.best.objective;
  design.optima = {{design.best.viscosities, design.best.objective, design.best.feasible, 1,
                    design.best.devices}};
  if (options.is_thorough) {
    design.sensitivity =
        linear_sensitivity(*search->problem.evaluator, search->best, options.sensitivity_tolerance);
  }
  if (design.best.feasible) {
    design.outcome =
        search->termination == Termination::stationary ? Outcome::optimal : Outcome::feasible;
  } else if (options.is_thorough && search->termination != Termination::max_seconds) {
    design.attainable = attainable(prepared, *point, [&](const MakeCriterion& alone) {
      const std::optional<LocalSearch> most =
          Descent(prepared, alone, options, progress).run(point->parameters());
      return most ? most->best.terms[0].exact : 0;
    });
  }
  carryover.curvature = std::move(search->curvature);
  carryover.rules = prepared.short_rules();
  return design;
}

}  // namespace dampopt::optimize
