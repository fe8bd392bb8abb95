#pragma once

// The local search of many_devices.h.

#include <deque>

#include "solver/optimize/global/context.h"

namespace dampopt::optimize {

// What the search may leave to gain, in log(goal): far less than the reduction's own error.
constexpr double kManyTolerance = 1e-7;

// Of all eigenvalues, or only of those that the objective's bands may come to hold.
spectrum::Solver whole_solver(const ModalSystem& system);
spectrum::Solver solver_for(const ModalSystem& system, const criteria::Objective& objective,
                            bool needs_poles);

// One local search on a criterion with ever narrower ramps.
class Descent {
 public:
  Descent(PreparedProblem& prepared, const MakeCriterion& make, const Options& options,
          const Progress& progress);

  // Empty if the start (p) cannot be evaluated. A `curvature` says that it is near the optimum.
  std::optional<LocalSearch> run(std::span<const double> start, Matrix curvature = {},
                                 double tolerance = kManyTolerance);

  // The search's best design on whole spectra and exact responses. Where short rules have misled
  // the search, it goes on. Empty if an eigenvalue that was not followed changes the design.
  std::optional<DesignPoint> conclude(LocalSearch& search);

  // (p) Each viscosity anywhere up to twice the mean of `near` (p).
  std::vector<double> scattered(std::span<const double> near);

 private:
  bool has_short_rules() const;

  criteria::Evaluation center_rules(std::vector<double> parameters, double tolerance);

  // That design as the search sees it.
  criteria::Evaluation searched(std::vector<double> parameters) const;

  void go_on_from(const criteria::Evaluation& whole, LocalSearch& search) const;

  // A damper's gain bends over as the square of its viscosity over its best one.
  Matrix usual_curvature() const;

  void converge(LocalSearch& search, double tolerance) const;

  PreparedProblem& prepared_;
  SearchContext context_;
  const Progress& progress_;
  std::deque<Evaluator> evaluators_;
  Space space_;
  double unit_ = 0;  // of viscosity
  double evaluations_ = 0;
  Index drawn_ = 0;
};

}  // namespace dampopt::optimize
