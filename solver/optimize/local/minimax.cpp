// Sequential quadratic programming on the epigraph form of a minimax problem, with an l1 penalty, a
// trust region and second-order corrections: Fletcher's Sl1QP (Practical Methods of Optimization,
// 1987). The penalty is steered as by Byrd, Nocedal and Waltz ("Steering exact penalty methods for
// nonlinear programming", 2008).

#include <algorithm>
#include <cmath>
#include <utility>

#include "solver/optimize/local/local_search.h"
#include "solver/optimize/local/quadratic_program.h"
#include "solver/optimize/local/step.h"

namespace dampopt::optimize {
namespace {

// Below this, a change of the merit, or relatively of the violation, is rounding in the
// eigenvalues.
constexpr double kMeritNoise = 1e-9;
// A step that leaves less violation than this has removed it.
constexpr double kNoViolation = 0.01 * kDemandMargin;

// The penalty rises and falls by this factor, and stays this far above the multipliers.
constexpr double kPenaltyFactor = 3;
// It rises if one kStrictFactor times as large would add over kMissedShare of its own reduction,
// unless that is below kNegligibleShare of the violation.
constexpr double kStrictFactor = 10;
constexpr double kMissedShare = 0.3;
constexpr double kNegligibleShare = 1e-6;

// A step's actual gain over the predicted one decides: above kAccepted it is taken, below kPoor the
// trust region shrinks, and above kGood it grows. The factors apply to the step's length.
constexpr double kAccepted = 0.01;
constexpr double kPoor = 0.25;
constexpr double kGood = 0.6;
constexpr double kShrinkAfterGain = 0.5;
constexpr double kShrinkAfterLoss = 0.3;
constexpr double kGrowth = 2.5;
// A trust region smaller than this means that the model is a poor one.
constexpr double kSmallRadius = 0.1;
constexpr double kLeastRadius = 1e-12;  // the rounding of x
constexpr double kOnBoundary = 0.99;    // of the radius

// A correction is tried if it predicts kWorthwhile of the step's gain, and kImprovement more than
// the step achieved. Another follows while each cuts the error to kConverging of what it was.
constexpr int kMostCorrections = 3;
constexpr double kWorthwhile = 0.3;
constexpr double kImprovement = 0.2;
constexpr double kConverging = 0.4;

// Walls go up when a step shorter than kShortStep fails near a coalescence. They close in by
// kSeparationFactor once a step can gain only kSettledAtWalls of what they cost.
constexpr double kShortStep = 0.3;
constexpr double kFirstSeparation = 0.15;
constexpr double kLeastSeparation = 1e-5;
constexpr double kSeparationFactor = 4;
constexpr double kSettledAtWalls = 0.03;
// Near a coalescence, rounding in the eigenvalues is the square root of what it is elsewhere.
constexpr double kToleranceAtWalls = 1e-8;

// The curvature of log(2x / (1 + x²)), a damper's gain, near its optimum is of this order; the
// unknowns share it.
constexpr double kFirstCurvature = 0.3;
constexpr double kPowellDamping = 0.2;
// The search stagnates if this many steps, and one for each unknown, gain less than kStagnantGain
// tolerances together, or than the noise with and without walls.
constexpr Index kStagnantSteps = 6;
constexpr double kStagnantGain = 5;
constexpr double kStagnantAtWalls = 1e-6;
constexpr double kStagnantElsewhere = 1e-8;

// The largest sum of one demand's multipliers: the least penalty that gives this step.
double needed_penalty(const StepModel& model, const Step& step) {
  std::vector<double> sums(model.problem.evaluator->term_count());
  for (size_t k = 0; k < model.pieces.size(); ++k) {
    const Index term = model.pieces[k].term;
    if (model.problem.evaluator->is_demand(term)) sums[term] += step.multipliers[k];
  }
  return std::ranges::max(sums);
}

// Raises the penalty as long as a much larger one would do much more against the violation.
std::optional<Step> steered_step(const StepModel& model, double& penalty, double tolerance) {
  const double violation = model.iterate.point().violation;
  std::optional<Step> step = solve_step(model, penalty);
  while (step && step->violation_decrease < violation - kNoViolation && penalty < kLargestPenalty) {
    std::optional<Step> strict = solve_step(model, kStrictFactor * penalty);
    // The logarithm of a cost is steep where all dampers are off, and can outweigh that one too.
    if (strict && strict->violation_decrease <= kNoViolation)
      strict = solve_step(model, kLargestPenalty);
    if (!strict) break;
    const double missed = strict->violation_decrease - step->violation_decrease;
    const double matters =
        std::max(kMissedShare * strict->violation_decrease,
                 std::max(tolerance, kNegligibleShare) * violation + kNoViolation);
    if (missed <= matters) break;
    penalty *= kPenaltyFactor;
    step = solve_step(model, penalty);
  }
  // A penalty far above need makes every curved demand a narrow valley.
  if (step && penalty > 1 && step->violation_decrease >= violation - kNoViolation) {
    const double lower =
        std::max({kPenaltyFactor * needed_penalty(model, *step), penalty / kPenaltyFactor, 1.0});
    if (lower < penalty) {
      step->decrease -= (penalty - lower) * step->violation_decrease;
      penalty = lower;
    }
  }
  return step;
}

// Near a kink, curvature can spoil a good step (the Maratos effect). The second-order correction
// solves again with each piece shifted by what its linearization missed at the trial iterate.
std::optional<Step> corrected_step(const StepModel& model, const Iterate& trial, double penalty) {
  const std::vector<double> moved = displacement(model.iterate, trial);
  std::vector<Piece> pieces(model.pieces.begin(), model.pieces.end());
  for (Piece& piece : pieces) {
    piece.value = model.iterate.value_at(model.problem, piece, trial) - dot(piece.gradient, moved);
  }
  return solve_step({model.problem, model.iterate, pieces, model.curvature, model.radius}, penalty);
}

// Each piece is followed to its own eigenvalue, so the Lagrangian is smooth between the two
// iterates.
void learn_curvature(LocalSearch& search, std::span<const Piece> pieces, const Step& step,
                     const Iterate& next) {
  const LocalProblem& problem = search.problem;
  const Iterate& iterate = search.iterate;
  const std::vector<double> s = displacement(iterate, next);
  std::vector<double> y = next.budget_gradient(problem);
  const std::vector<double> budget = iterate.budget_gradient(problem);
  for (size_t u = 0; u < s.size(); ++u) {
    y[u] = step.budget_multiplier * (y[u] - budget[u]);
  }
  for (size_t k = 0; k < pieces.size(); ++k) {
    if (step.multipliers[k] <= 0) continue;
    const std::vector<double> after = iterate.gradient_at(problem, pieces[k], next);
    for (size_t u = 0; u < s.size(); ++u) {
      y[u] += step.multipliers[k] * (after[u] - pieces[k].gradient[u]);
    }
  }
  if (search.least_rescaling < 1) rescale_curvature(search.curvature, s, y, search.least_rescaling);
  update_curvature(search.curvature, s, std::move(y), kPowellDamping);
}

bool is_settled(const DesignPoint& point, const Step& step, double penalty, double tolerance) {
  if (point.feasible) return step.decrease <= tolerance;
  const double negligible = std::max(tolerance, kMeritNoise) * point.violation;
  return step.violation_decrease <= negligible && step.decrease <= tolerance + penalty * negligible;
}

bool nears_coalescence(const LocalSearch& search, std::span<const Piece> pieces, const Step& step) {
  for (size_t k = 0; k < pieces.size(); ++k) {
    if (step.multipliers[k] > 0 &&
        search.iterate.nears_coalescence(search.problem, pieces[k], step.direction)) {
      return true;
    }
  }
  return false;
}

// What the merit would gain without the walls, to first order.
double loss_to_walls(const LocalSearch& search, std::span<const Piece> pieces, const Step& step) {
  double force = 0;
  for (size_t k = 0; k < pieces.size(); ++k)
    force += pieces[k].id.with_wall ? step.multipliers[k] : 0;
  return force * search.problem.separation / 2;
}

Matrix fresh_curvature(const LocalSearch& search) {
  return first_curvature(search.problem, search.iterate,
                         kFirstCurvature / search.problem.space->size());
}

// Steps along the cusp of a tuned device can leave the estimate singular. Returns whether there was
// such an estimate to drop.
bool forget_curvature(LocalSearch& search) {
  if (search.problem.space->absorbers.empty()) return false;
  const Matrix learned = std::exchange(search.curvature, fresh_curvature(search));
  return learned.values != search.curvature.values &&
         std::ranges::all_of(search.curvature.values,
                             [](double entry) { return std::isfinite(entry); });
}

// Takes one step, shrinking the trust region until one is accepted, or moves the walls, or says why
// it can do neither.
std::optional<Termination> minimax_iteration(LocalSearch& search, double tolerance) {
  const Index m = search.problem.space->size();
  // A vertex has m + 1 pieces. Those behind them keep a long step from passing over the next ones.
  const std::vector<Piece> pieces = search.iterate.pieces(search.problem, 3 + m, 8 + 2 * m);
  for (;;) {
    const StepModel model{search.problem, search.iterate, pieces, search.curvature, search.radius};
    const std::optional<Step> step = steered_step(model, search.penalty, tolerance);
    if (!step && forget_curvature(search)) continue;
    if (!step) return Termination::stalled;
    const bool held_back =
        step->length() > kOnBoundary * search.radius && search.radius < kSmallRadius;
    // There is no use in converging further than the walls let it.
    const double loss = loss_to_walls(search, pieces, *step);
    if (loss > 0) tolerance = std::max(tolerance, kToleranceAtWalls);
    if (loss > tolerance && step->decrease < kSettledAtWalls * loss && !held_back &&
        search.problem.separation > kLeastSeparation) {
      search.change_separation(search.problem.separation / kSeparationFactor);
      return std::nullopt;
    }
    if (is_settled(search.iterate.point(), *step, search.penalty, tolerance)) {
      return held_back ? Termination::stalled : Termination::stationary;
    }
    if (step->decrease <= 0 || search.radius < kLeastRadius) return Termination::stalled;
    if (const std::optional<Termination> limit = search.limit()) return limit;

    const double merit = search.iterate.point().merit(search.penalty);
    const auto gain = [&](const std::optional<Iterate>& iterate) {
      return iterate ? (merit - iterate->point().merit(search.penalty)) / step->decrease
                     : -criteria::kInfinity;
    };
    std::optional<Iterate> trial = search.probe(step->direction);
    for (int round = 0; round < kMostCorrections && trial && gain(trial) < kPoor; ++round) {
      const std::optional<Step> second = corrected_step(model, *trial, search.penalty);
      if (!second ||
          second->decrease < std::max(kWorthwhile, gain(trial) + kImprovement) * step->decrease)
        break;
      std::optional<Iterate> corrected = search.probe(second->direction);
      if (gain(corrected) <= gain(trial)) break;
      const bool converging = 1 - gain(corrected) < kConverging * (1 - gain(trial));
      trial = std::move(corrected);
      if (!converging) break;
    }

    const double achieved = gain(trial);
    if (achieved <= kAccepted && search.problem.separation == 0 && step->length() < kShortStep &&
        nears_coalescence(search, pieces, *step)) {
      search.change_separation(kFirstSeparation);
      return std::nullopt;
    }
    if (achieved < kPoor)
      search.radius = (achieved > 0 ? kShrinkAfterGain : kShrinkAfterLoss) * step->length();
    if (achieved > kGood)
      search.radius = std::clamp(kGrowth * step->length(), search.radius, search.longest_step);
    if (trial && achieved > kAccepted) {
      // Such a step changes the gradients by their singular part, which is no curvature.
      const bool singular = search.problem.separation > 0 &&
                            search.problem.separation < kFirstSeparation &&
                            nears_coalescence(search, pieces, *step);
      if (!singular) learn_curvature(search, pieces, *step, *trial);
      search.move_to(std::move(*trial));
      return std::nullopt;
    }
    if (step->decrease < kMeritNoise && search.iterate.point().feasible && !held_back) {
      return Termination::stationary;
    }
  }
}

}  // namespace

void run_minimax(LocalSearch& search, double tolerance) {
  const Index m = search.problem.space->size();
  if (search.curvature.rows == 0) search.curvature = fresh_curvature(search);
  search.radius = std::min(search.radius, search.longest_step);
  std::optional<Termination> termination;
  Stagnation stagnation(kStagnantSteps + m);
  while (!termination) {
    const double least =
        std::max(kStagnantGain * tolerance,
                 search.problem.separation > 0 ? kStagnantAtWalls : kStagnantElsewhere);
    if (stagnation.is_reached(search.iterate.point(), least)) {
      termination = search.radius < kSmallRadius ? Termination::stalled : Termination::stationary;
    } else {
      termination = minimax_iteration(search, tolerance);
    }
  }
  search.termination = *termination;
}

}  // namespace dampopt::optimize
