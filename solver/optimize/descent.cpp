#include "solver/optimize/descent.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/optimize/global/ranking.h"
#include "solver/optimize/global/starts.h"
#include "solver/optimize/global/trim.h"
#include "solver/optimize/local/step.h"
#include "solver/spectrum/scalars.h"

namespace dampopt::optimize {
namespace {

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
constexpr double kLeftBehind = 1e-3;  // the violation of a search that has ended elsewhere
// Progress is halfway after so many evaluations.
constexpr double kHalfwayEvaluations = 30;
// Two solvers agree on a level to this.
constexpr double kSolversAgree = 0.5 * kDemandMargin;
// The short rules of a start need no better variances than this. They lead to within this gain of
// the optimum, and are then made anew.
constexpr double kFirstRuleTolerance = 1e-4;
constexpr double kFineVariances = 1e-7;
constexpr int kMostRuleRounds = 6;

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

// Dampers side by side help each other a little, which makes shallow optima. A long first step
// switches whole storeys off, and can end in a poorer one.
void approach(LocalSearch& search) {
  constexpr Index kShortSteps = 8;
  const Index later = std::max<Index>(search.iterations_left - kShortSteps, 0);
  search.iterations_left -= later;
  search.longest_step = 1;
  run_minimax(search, kFirstRuleTolerance);
  search.iterations_left += later;
  search.longest_step = kLongestLinearStep;
}

bool agrees(const DesignPoint& whole, const DesignPoint& searched, double slack) {
  return whole.feasible == searched.feasible &&
         std::abs(whole.objective - searched.objective) <= slack * std::abs(whole.objective) &&
         whole.shortfall <= searched.shortfall + slack * std::ssize(whole.terms);
}

}  // namespace

spectrum::Solver whole_solver(const ModalSystem& system) {
  return spectrum::Solver(system, spectrum::Method::automatic, {.dense_for_many = true});
}

spectrum::Solver solver_for(const ModalSystem& system, const criteria::Objective& objective,
                            bool needs_poles) {
  spectrum::Solver solver = whole_solver(system);
  if (!needs_poles) solver.follow_only(spectrum::kFollowedBeyond * objective.top());
  return solver;
}

Descent::Descent(PreparedProblem& prepared, const MakeCriterion& make, const Options& options,
                 const Progress& progress)
    : prepared_(prepared), context_(options, progress), progress_(progress) {
  for (const double ramp : kRamps) evaluators_.emplace_back(make(ramp));
  space_ = tune(prepared.space(), prepared.structure(), evaluators_.back().criterion());
  unit_ = starting_viscosity(prepared, space_, evaluators_.back().criterion());
}

std::optional<LocalSearch> Descent::run(std::span<const double> start, Matrix curvature,
                                        double tolerance) {
  if (space_.size() == 0) return std::nullopt;
  std::vector<double> values;
  for (const Unknown& unknown : space_.unknowns)
    values.push_back(unknown.initial.value_or(unknown.min + unit_));
  if (!start.empty()) values = space_.values(start);
  space_.confine(values);
  const bool is_near = curvature.rows == space_.size();
  const std::vector<double> parameters = space_.parameters(values);
  spectrum::PathCounts first;
  if (!is_near) first = center_rules(parameters, kFirstRuleTolerance).paths();
  DesignPoint point = evaluators_.front().evaluate(searched(parameters));
  if (!std::isfinite(point.merit(1))) return std::nullopt;

  first += paths_taken(point);
  LocalSearch search({&space_, &evaluators_.front(), Scaling(unit_)}, std::move(point),
                     context_.options.max_iterations);
  search.paths = first;
  search.longest_step = kLongestLinearStep;
  if (!prepared_.short_rules().empty()) search.least_rescaling = kLeastRescaling;
  search.curvature = is_near ? std::move(curvature) : usual_curvature();
  search.is_out_of_time = [this] { return context_.is_out_of_time(); };
  search.on_evaluation = [this] {
    ++evaluations_;
    progress_.step("optimizing", evaluations_ / (evaluations_ + kHalfwayEvaluations));
  };
  if (!is_near) approach(search);
  if (has_short_rules() && !is_near) {
    run_minimax(search, kFirstRuleTolerance);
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

std::optional<DesignPoint> Descent::conclude(LocalSearch& search) {
  for (int round = 0; round < kMostRuleRounds; ++round) {
    const bool had_rules = has_short_rules();
    progress_.step("solving the whole spectrum", 0);
    DesignPoint whole =
        search.problem.evaluator->evaluate(center_rules(search.best.parameters(), kFineVariances));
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

std::vector<double> Descent::scattered(std::span<const double> near) {
  std::vector<double> values = space_.values(near);
  const double mean =
      std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
  for (double& value : values) value = mean * (1 + spectrum::scatter(drawn_++));
  return space_.parameters(values);
}

bool Descent::has_short_rules() const {
  return std::ranges::any_of(prepared_.short_rules(),
                             [](const auto& rule) { return rule != nullptr; });
}

criteria::Evaluation Descent::center_rules(std::vector<double> parameters, double tolerance) {
  return prepared_.center_rules(std::move(parameters), whole_solver(prepared_.structure().system),
                                tolerance);
}

criteria::Evaluation Descent::searched(std::vector<double> parameters) const {
  const bool needs_poles = std::ranges::count(prepared_.short_rules(), nullptr) > 0;
  return {prepared_.structure(), std::move(parameters),
          solver_for(prepared_.structure().system, prepared_.objective(), needs_poles)};
}

void Descent::go_on_from(const criteria::Evaluation& whole, LocalSearch& search) const {
  search.paths += whole.paths();
  search.best = search.problem.evaluator->evaluate(searched(whole.parameters()));
  search.iterate = Iterate(search.problem, search.best);
  search.radius = std::max(search.radius, 1.0);
}

Matrix Descent::usual_curvature() const {
  double sum = 0;
  for (const Unknown& unknown : space_.unknowns)
    sum += std::clamp(std::pow(unit_ / unknown.low, 2), kLeastCurvature, kMostCurvature);
  return scaled_identity(space_.size(), sum / std::pow(space_.size(), 2));
}

void Descent::converge(LocalSearch& search, double tolerance) const {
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
  // Being stationary says nothing of a design that the search has left behind.
  if (search.termination == Termination::stationary && search.best.feasible &&
      search.iterate.point().violation > kLeftBehind) {
    search.termination = Termination::stalled;
  }
}

}  // namespace dampopt::optimize
