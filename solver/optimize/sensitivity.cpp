#include "solver/optimize/sensitivity.h"

#include <algorithm>
#include <cmath>

#include "solver/optimize/problem/prepared_problem.h"

namespace dampopt::optimize {

Sensitivity linear_sensitivity(const Evaluator& evaluator, const DesignPoint& point,
                               double tolerance) {
  const std::vector<DeviceValues> devices = point.design.devices();
  const Index r = std::ssize(devices);
  std::vector<double> objectives(2 * r);  // low and high for each damper
  std::vector<bool> feasible(2 * r, true);
  const auto step = [&](Index k) {
    return (k % 2 == 0 ? -tolerance : tolerance) * devices[k / 2].viscosity;
  };
  for (Index t = 0; t < evaluator.term_count(); ++t) {
    const criteria::Term& term = evaluator.term(t);
    criteria::Measurement at = term.measure->measure(point.design);
    std::vector<double> rises(2 * r, -criteria::kInfinity);
    for (const criteria::PieceId& piece : term.measure->pieces(point.design, at, 1, r)) {
      const double value = term.measure->value(piece, point.design, at, at.level);
      const std::vector<double> slopes = term.measure->gradient(piece, point.design, at);
      for (Index k = 0; k < 2 * r; ++k)
        rises[k] = std::max(rises[k], value + slopes[k / 2] * step(k));
    }
    for (Index k = 0; k < 2 * r; ++k) {
      const double exact = term.quantity == criteria::Quantity::cost
                               ? at.exact + at.total.gradient[k / 2] * step(k)
                               : at.exact * (std::isfinite(rises[k]) ? std::exp(-rises[k]) : 1);
      if (!evaluator.is_demand(t))
        objectives[k] += term.weight * term.stated(std::min(exact, term.enough));
      if (evaluator.is_demand(t) && exact < term.enough * (1 - kMetTolerance)) feasible[k] = false;
    }
  }
  Sensitivity result{.tolerance = tolerance};
  for (Index k = 0; k < 2 * r; ++k) {
    (k % 2 == 0 ? result.objective_low : result.objective_high).push_back(objectives[k]);
    (k % 2 == 0 ? result.feasible_low : result.feasible_high).push_back(feasible[k]);
  }
  return result;
}

}  // namespace dampopt::optimize
