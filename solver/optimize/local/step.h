#pragma once

#include <optional>

#include "solver/optimize/local/iterate.h"

namespace dampopt::optimize {

// No search weighs the violation more than this: the goal would be lost in its rounding.
constexpr double kLargestPenalty = 1e6;

// The subproblem of both methods. With z_t(d) the largest of term t's linearized pieces and its
// floor, it minimizes
//
//   Σ_goal share_t z_t + Σ_demands (penalty + barrier slope) z_t + ½ dᵀ B d
//
// for |d|∞ <= radius, within the bounds and the linearized budget.
struct StepModel {
  const LocalProblem& problem;
  const Iterate& iterate;
  std::span<const Piece> pieces;
  const Matrix& curvature;  // B
  double radius = 0;
};

struct Step {
  std::vector<double> direction;
  std::vector<double> multipliers;  // of the pieces
  double budget_multiplier = 0;
  double decrease = 0;            // of the merit, as the model predicts it
  double violation_decrease = 0;  // as the linearization predicts it

  double length() const;  // |d|∞
};

// `goal_weight` scales the first sum. Empty if B is singular to working precision.
std::optional<Step> solve_step(const StepModel& model, double penalty, double goal_weight = 1);

// The BFGS update for a step s that changed the gradient by y. Where sᵀy is too small to keep B
// positive definite, y is moved towards B s (Powell, "A fast algorithm for nonlinearly constrained
// optimization calculations", 1978).
void update_curvature(Matrix& curvature, std::span<const double> s, std::vector<double> y,
                      double least_share);

Matrix scaled_identity(Index size, double scale);

// That, plus what is known of a tuned device: it loses its effect when its frequency is off by
// about its damping ratio.
Matrix first_curvature(const LocalProblem& problem, const Iterate& iterate, double scale);

// An update corrects the estimate along one step only, which is slow where it is too large in many
// directions. This shrinks all of it by what the step shows, but by no less than the factor
// `least`: M. Al-Baali, "Numerical experience with a class of self-scaling quasi-Newton
// algorithms", J. Optim. Theory Appl. 96 (1998).
void rescale_curvature(Matrix& curvature, std::span<const double> s, std::span<const double> y,
                       double least);

}  // namespace dampopt::optimize
