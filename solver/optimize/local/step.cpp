#include "solver/optimize/local/step.h"

#include <algorithm>
#include <cmath>

#include "solver/optimize/local/bounded_program.h"

namespace dampopt::optimize {
namespace {

// The QP solver needs curvature in z too: w z becomes w (z + ε z²/2). Since z tends to 0 with the
// step, this leaves the solution of the problem as it is.
constexpr double kLevelCurvature = 0.02;
// Keeps the program definite in the z of a term that has no share in the goal.
constexpr double kLeastWeight = 1e-14;

std::vector<double> term_weights(const StepModel& model, double penalty, double goal_weight) {
  const Evaluator& evaluator = *model.problem.evaluator;
  std::vector<double> weights(evaluator.term_count());
  for (Index t = 0; t < evaluator.term_count(); ++t) {
    const double share = goal_weight * model.iterate.point().terms[t].share;
    weights[t] = std::max(share + (evaluator.is_demand(t) ? penalty : 0), kLeastWeight);
  }
  return weights;
}

// The least z_t. A finite one keeps a term without pieces in place.
double least_change(const StepModel& model, Index term) {
  const bool has_piece = std::any_of(model.pieces.begin(), model.pieces.end(),
                                     [term](const Piece& piece) { return piece.term == term; });
  const double floor =
      model.problem.evaluator->floor(term) - model.iterate.point().terms[term].level;
  return has_piece ? std::max(floor, -0.5 / kLevelCurvature) : 0;
}

// The unknowns are d, then z. The rows are the pieces, the budget and the floors.
QuadraticProgram step_program(const StepModel& model, std::span<const double> weights) {
  const Space& space = *model.problem.space;
  const Index m = space.size();
  const Index size = m + std::ssize(weights);
  QuadraticProgram program{Matrix(size, size), std::vector<double>(size),
                           Matrix(size, std::ssize(model.pieces) + 1 + std::ssize(weights))};
  program.limits.reserve(program.normals.columns);
  const auto add_row = [&](double limit) {
    program.limits.push_back(limit);
    return program.normals.column(std::ssize(program.limits) - 1);
  };

  for (const Piece& piece : model.pieces) {
    const auto row = add_row(-piece.value);
    std::copy(piece.gradient.begin(), piece.gradient.end(), row.begin());
    row[m + piece.term] = -1;
  }
  const std::vector<double> values = space.values(model.iterate.point().parameters());
  const auto budget_row =
      add_row(space.spare > 0.0 ? std::max(1 - space.spent(values) / *space.spare, 0.0) : 1);
  std::ranges::copy(model.iterate.budget_gradient(model.problem), budget_row.begin());

  for (Index t = 0; t < std::ssize(weights); ++t) {
    program.hessian(m + t, m + t) = kLevelCurvature * weights[t];
    program.linear[m + t] = weights[t];
    add_row(-least_change(model, t))[m + t] = -1;
  }
  for (Index u = 0; u < m; ++u) {
    std::ranges::copy(model.curvature.column(u), program.hessian.column(u).begin());
  }
  return program;
}

Bounds step_bounds(const StepModel& model) {
  const Scaling& scaling = model.problem.scaling;
  Bounds bounds;
  for (Index u = 0; u < model.problem.space->size(); ++u) {
    const Unknown& unknown = model.problem.space->unknowns[u];
    const double x = model.iterate.x()[u];
    bounds.lower.push_back(-std::clamp(x - scaling.coordinate(u, unknown.min), 0.0, model.radius));
    bounds.upper.push_back(std::clamp(scaling.coordinate(u, unknown.max) - x, 0.0, model.radius));
  }
  return bounds;
}

}  // namespace

double Step::length() const {
  double largest = 0;
  for (const double component : direction) largest = std::max(largest, std::abs(component));
  return largest;
}

std::optional<Step> solve_step(const StepModel& model, double penalty, double goal_weight) {
  const std::vector<double> weights = term_weights(model, penalty, goal_weight);
  std::optional<QuadraticSolution> solution =
      solve(step_program(model, weights), step_bounds(model));
  if (!solution) return std::nullopt;

  const Index m = model.curvature.rows;
  Step step{std::move(solution->x), std::move(solution->multipliers)};
  step.direction.resize(m);
  step.budget_multiplier = step.multipliers[model.pieces.size()];
  step.multipliers.resize(model.pieces.size());
  for (Index t = 0; t < std::ssize(weights); ++t) {
    double change = least_change(model, t);
    for (const Piece& piece : model.pieces) {
      if (piece.term != t) continue;
      change = std::max(change, piece.value + dot(piece.gradient, step.direction));
    }
    step.decrease -= weights[t] * change;
    if (model.problem.evaluator->is_demand(t)) step.violation_decrease -= change;
  }
  for (Index u = 0; u < m; ++u) {
    step.decrease -= 0.5 * step.direction[u] * dot(model.curvature.column(u), step.direction);
  }
  if (!std::isfinite(step.decrease)) return std::nullopt;
  return step;
}

void rescale_curvature(Matrix& curvature, std::span<const double> s, std::span<const double> y,
                       double least) {
  double modelled = 0;
  for (Index u = 0; u < curvature.rows; ++u) modelled += s[u] * dot(curvature.column(u), s);
  const double factor = dot(s, y) / modelled;
  if (!(factor < 1)) return;
  for (double& entry : curvature.values) entry *= std::max(factor, least);
}

void update_curvature(Matrix& curvature, std::span<const double> s, std::vector<double> y,
                      double least_share) {
  const Index m = curvature.rows;
  std::vector<double> expected(m);
  for (Index u = 0; u < m; ++u) expected[u] = dot(curvature.column(u), s);
  const double modelled = dot(s, expected);
  double measured = dot(s, y);
  if (!(modelled > 0) || !std::isfinite(measured)) return;
  if (measured < least_share * modelled) {
    const double kept = (1 - least_share) * modelled / (modelled - measured);
    for (Index u = 0; u < m; ++u) y[u] = kept * y[u] + (1 - kept) * expected[u];
    measured = least_share * modelled;
  }
  for (Index b = 0; b < m; ++b) {
    for (Index a = 0; a < m; ++a) {
      curvature(a, b) += y[a] * y[b] / measured - expected[a] * expected[b] / modelled;
    }
  }
}

Matrix scaled_identity(Index size, double scale) {
  Matrix identity(size, size);
  for (Index i = 0; i < size; ++i) identity(i, i) = scale;
  return identity;
}

Matrix first_curvature(const LocalProblem& problem, const Iterate& iterate, double scale) {
  // A device with less damping than this is far from its best, and has to move.
  constexpr double kNarrowestTuning = 0.01;
  const Space& space = *problem.space;
  const std::vector<double> values = space.values(iterate.point().parameters());
  Matrix curvature = scaled_identity(space.size(), scale);
  for (Index absorber = 0; absorber < std::ssize(space.absorbers); ++absorber) {
    const DeviceValues device = space.absorber_at(absorber, values);
    if (device.stiffness == 0 || device.mass == 0) continue;
    const double width = std::max(devices::own_ratio(device), kNarrowestTuning);
    // The slope of log √(k/m) by x, over the width.
    std::vector<std::pair<Index, double>> detuning;
    for (const Index u : space.unknowns_of(absorber)) {
      const devices::ParameterKind kind = space.unknowns[u].kind;
      if (kind == devices::ParameterKind::viscosity) continue;
      const double slope = problem.scaling.slope(u, values[u]) / (2 * values[u]);
      const double sign = kind == devices::ParameterKind::mass ? -1 : 1;
      detuning.emplace_back(u, sign * std::min(slope, 1.0) / width);
    }
    for (const auto& [a, by_a] : detuning) {
      for (const auto& [b, by_b] : detuning) curvature(a, b) += by_a * by_b;
    }
  }
  return curvature;
}

}  // namespace dampopt::optimize
