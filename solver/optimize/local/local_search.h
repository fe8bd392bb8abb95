#pragma once

#include <functional>
#include <optional>

#include "solver/optimize/local/iterate.h"
#include "solver/optimize/problem/design.h"

namespace dampopt::optimize {

// The largest step in x. The spectrum can be continued over it.
constexpr double kLongestStep = 2.2;

// The trust region with which a search that has ended is taken up again.
constexpr double kRestartRadius = 0.01;

// One local search. Either method can take it up where the last one left it.
struct LocalSearch {
  LocalSearch(LocalProblem where, DesignPoint start, Index iterations);

  // The iterate at x + length * direction, brought within the bounds and the budget. Empty if the
  // spectrum or the merit cannot be had there.
  std::optional<Iterate> probe(std::span<const double> direction, double length = 1);
  std::optional<Iterate> probe_values(std::vector<double> values);

  // The limit that forbids another step, if any.
  std::optional<Termination> limit() const;

  void move_to(Iterate next);
  // Goes on from the current iterate under another criterion.
  void change_evaluator(const Evaluator& evaluator);
  void change_separation(double separation);

  LocalProblem problem;
  Iterate iterate;
  DesignPoint best;  // of all points evaluated
  std::vector<IterationSummary> history;
  Index evaluations = 1;
  spectrum::PathCounts paths;  // of the probes, until someone collects them
  Index iterations_left;
  Termination termination = Termination::max_iterations;
  std::function<void()> on_evaluation;
  std::function<bool()> is_out_of_time;

  double longest_step = kLongestStep;
  double least_rescaling = 1;  // see rescale_curvature
  double penalty = 2;          // the weight of the violation against the goal
  double radius = 1;           // minimax's trust region
  Matrix curvature;            // minimax's estimate of the Hessian of the Lagrangian
  Matrix merit_curvature;      // BFGS-SQP's, of the merit
};

// Notices when steps gain next to nothing, which a method's model may never admit at a cusp.
class Stagnation {
 public:
  explicit Stagnation(size_t window) : window_(window) {}

  // Whether the last `window` steps, up to this point, gained less than `least` together.
  bool is_reached(const DesignPoint& point, double least);

 private:
  size_t window_;
  std::vector<std::pair<double, double>> past_;  // goal and violation
};

// Both stop when they expect to gain less than `tolerance` in log(goal).

// SQP with a trust region, on all eigenvalues near the front.
void run_minimax(LocalSearch& search, double tolerance);
// The method of Curtis, Mitchell and Overton, which sees one gradient of each term.
void run_bfgs_sqp(LocalSearch& search, double tolerance);

// Minimax, with a short run of BFGS-SQP to get it past each place where it stalls.
void run_both(LocalSearch& search, double tolerance);

}  // namespace dampopt::optimize
