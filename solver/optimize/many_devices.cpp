#include "solver/optimize/many_devices.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>

#include "solver/optimize/global/attainable.h"
#include "solver/optimize/global/ranking.h"
#include "solver/optimize/global/starts.h"
#include "solver/optimize/global/trim.h"
#include "solver/optimize/local/quadratic_program.h"
#include "solver/optimize/local/step.h"
#include "solver/optimize/sensitivity.h"
#include "solver/spectrum/scalars.h"

namespace dampopt::optimize {
namespace {

constexpr Index kMostFewDevices = 16;
// Modes up to this factor above a band are followed too, in case the dampers bring one down.
constexpr double kFollowedBeyond = 1.25;
// The search starts from equal dampers that add this damping ratio to the first critical mode.
constexpr double kStartingRatio = 0.05;
// In units of that start.
constexpr double kLongestLinearStep = 20;
// Bounds on the first estimate of the Hessian, which the unknowns share.
constexpr double kLeastCurvature = 0.003;
constexpr double kMostCurvature = 0.5;
// Under loads the true one is smaller in most directions.
constexpr double kLeastRescaling = 0.7;
// A search that stalls is taken up again with that estimate, so many times at most.
constexpr int kMostResumptions = 3;
// It was at the optimum if that gains less than this, as for is_stationary.
constexpr double kResumedGain = 1e-6;
// What the search may leave to gain, in log(goal): far less than the reduction's own error.
constexpr double kManyTolerance = 1e-7;
// A piece's elasticity is the percent that it gains from 1% more of every viscosity, which is 0 at
// a damper's best one. Where each deciding damping ratio has this much, the problem is all but
// convex. Otherwise so many scattered starts must find the same optimum, to within kSameOptimum.
constexpr double kConvexElasticity = 0.25;
constexpr int kCheckingStarts = 2;
constexpr double kSameOptimum = 1e-3;
// Progress is halfway after so many evaluations.
constexpr double kHalfwayEvaluations = 30;
// Two solvers agree on a level to this.
constexpr double kSolversAgree = 0.5 * kDemandMargin;
// The short rules of a start need no better variances than this. They lead to within this gain of
// the optimum, and are then made anew.
constexpr double kRoughTolerance = 1e-4;
constexpr double kFineVariances = 1e-7;
constexpr int kMostRuleRounds = 6;

spectrum::Solver whole_solver(const ModalSystem& system) {
  return spectrum::Solver(system, spectrum::Method::automatic, {.dense_for_many = true});
}

spectrum::Solver solver_for(const ModalSystem& system, const criteria::Objective& objective,
                            bool needs_poles) {
  spectrum::Solver solver = whole_solver(system);
  if (!needs_poles) solver.follow_only(kFollowedBeyond * objective.top());
  return solver;
}

double starting_viscosity(const PreparedProblem& prepared, const Space& space,
                          const criteria::Criterion& criterion) {
  double cost = 0;
  for (const Unknown& unknown : space.unknowns) cost += unknown.cost;
  const ModalSystem& system = prepared.structure().reach.system;
  const Index mode = modes_that_matter(system, criterion).front();
  double coupling = 0;
  for (Index j = 0; j < system.damper_count(); ++j)
    coupling += std::pow(system.coupling(mode, j), 2);
  const double omega =
      std::max(system.frequency[mode], prepared.structure().reach.lowest_frequency);
  const double usual = 2 * kStartingRatio * omega / coupling;
  if (!space.spare || cost == 0) return usual;
  // A budget that is spent sets the scale, and one far beyond any use does not.
  return std::min(*space.spare / cost, kLongestLinearStep * usual);
}

// One local search on a criterion with ever narrower ramps.
class Descent {
 public:
  Descent(PreparedProblem& prepared, const MakeCriterion& make, const Options& options,
          const Progress& progress)
      : prepared_(prepared), context_(options, progress), progress_(progress) {
    for (const double ramp : kRamps) evaluators_.emplace_back(make(ramp));
    space_ = tune(prepared.space(), prepared.structure(), evaluators_.back().criterion());
    unit_ = starting_viscosity(prepared, space_, evaluators_.back().criterion());
  }

  // Empty if the start (p) cannot be evaluated. A `curvature` says that it is near the optimum.
  std::optional<LocalSearch> run(std::span<const double> start, Matrix curvature = {},
                                 double tolerance = kManyTolerance) {
    if (space_.size() == 0) return std::nullopt;
    std::vector<double> values;
    for (const Unknown& unknown : space_.unknowns)
      values.push_back(unknown.initial.value_or(unknown.min + unit_));
    if (!start.empty()) values = space_.values(start);
    space_.confine(values);
    const bool is_near = curvature.rows == space_.size();
    const criteria::Evaluation whole =
        is_near ? criteria::Evaluation(prepared_.structure(), space_.parameters(values),
                                       whole_solver(prepared_.structure().system))
                : center_rules(space_.parameters(values), kRoughTolerance);
    DesignPoint point = evaluators_.front().evaluate(searched(whole));
    if (!std::isfinite(point.merit(1))) return std::nullopt;

    spectrum::PathCounts first = paths_taken(point);
    first += whole.paths();
    LocalSearch search({&space_, &evaluators_.front(), Scaling(unit_)}, std::move(point),
                       context_.options.max_iterations);
    search.paths = first;
    if (!prepared_.short_rules().empty()) search.least_rescaling = kLeastRescaling;
    search.longest_step = kLongestLinearStep;
    search.curvature = is_near ? std::move(curvature) : usual_curvature();
    search.is_out_of_time = [this] { return context_.is_out_of_time(); };
    search.on_evaluation = [this] { count_evaluation(); };
    if (has_short_rules() && !is_near) {
      run_minimax(search, kRoughTolerance);
      go_on_from(center_rules(search.best.parameters(), kFineVariances), search);
    }
    for (const Evaluator& evaluator : evaluators_) {
      const bool is_first = &evaluator == &evaluators_.front();
      const bool is_held = search.problem.evaluator->is_on_ramp(search.iterate.point());
      if (!is_first) search.change_evaluator(evaluator);
      if (is_first || is_held) converge(search, tolerance);
    }
    return search;
  }

  // The search's best design on whole spectra and exact responses. Where short rules have misled
  // the search, it goes on. Empty if an eigenvalue that was not followed changes the design.
  std::optional<DesignPoint> conclude(LocalSearch& search) {
    for (int round = 0; round < kMostRuleRounds; ++round) {
      const bool had_rules = has_short_rules();
      DesignPoint whole = search.problem.evaluator->evaluate(
          center_rules(search.best.parameters(), kFineVariances));
      whole.design.spectrum();
      const double slack = had_rules ? 2 * response::kShortRuleMargin : kSolversAgree;
      if (search.termination == Termination::max_seconds || agrees(whole, search.best, slack)) {
        search.paths += whole.design.paths();
        return whole;
      }
      if (!had_rules) break;
      go_on_from(whole.design, search);
      converge(search, kManyTolerance);
      trim(search);
    }
    return std::nullopt;
  }

  // (p) Each viscosity anywhere up to twice the mean of `near` (p).
  std::vector<double> scattered(std::span<const double> near) {
    std::vector<double> values = space_.values(near);
    const double mean =
        std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
    for (double& value : values) value = mean * (1 + spectrum::scatter(drawn_++));
    return space_.parameters(values);
  }

 private:
  static bool agrees(const DesignPoint& whole, const DesignPoint& searched, double slack) {
    return whole.feasible == searched.feasible &&
           std::abs(whole.objective - searched.objective) <= slack * std::abs(whole.objective) &&
           whole.shortfall <= searched.shortfall + slack * std::ssize(whole.terms);
  }

  bool has_short_rules() const {
    return std::ranges::any_of(prepared_.short_rules(),
                               [](const auto& rule) { return rule != nullptr; });
  }

  void count_evaluation() {
    ++evaluations_;
    progress_.step("optimizing", evaluations_ / (evaluations_ + kHalfwayEvaluations));
  }

  criteria::Evaluation center_rules(std::vector<double> parameters, double tolerance) {
    count_evaluation();
    return prepared_.center_rules(std::move(parameters), whole_solver(prepared_.structure().system),
                                  tolerance);
  }

  // The same design, as the search sees it.
  criteria::Evaluation searched(const criteria::Evaluation& whole) const {
    return {whole.structure(), whole.parameters(),
            solver_for(whole.structure().system, prepared_.objective(),
                       std::ranges::count(prepared_.short_rules(), nullptr) > 0)};
  }

  void go_on_from(const criteria::Evaluation& whole, LocalSearch& search) const {
    search.paths += whole.paths();
    search.best = search.problem.evaluator->evaluate(searched(whole));
    search.iterate = Iterate(search.problem, search.best);
    search.radius = std::max(search.radius, 1.0);
  }

  // A damper's gain bends over as the square of its viscosity over its best one.
  Matrix usual_curvature() const {
    double sum = 0;
    for (const Unknown& unknown : space_.unknowns)
      sum += std::clamp(std::pow(unit_ / unknown.low, 2), kLeastCurvature, kMostCurvature);
    return scaled_identity(space_.size(), sum / std::pow(space_.size(), 2));
  }

  void converge(LocalSearch& search, double tolerance) const {
    run_minimax(search, tolerance);
    for (int resumed = 0; search.termination == Termination::stalled && resumed < kMostResumptions;
         ++resumed) {
      search.curvature = usual_curvature();
      search.radius = 1;
      const DesignPoint before = search.best;
      run_minimax(search, tolerance);
      if (search.termination == Termination::stalled &&
          !is_better(search.best, before, kResumedGain)) {
        search.termination = Termination::stationary;
      }
    }
  }

  PreparedProblem& prepared_;
  SearchContext context_;
  const Progress& progress_;
  std::deque<Evaluator> evaluators_;
  Space space_;
  double unit_ = 0;  // of viscosity
  double evaluations_ = 0;
  Index drawn_ = 0;
};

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
