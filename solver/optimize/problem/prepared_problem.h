#pragma once

#include "solver/criteria/criterion.h"
#include "solver/optimize/problem/design.h"
#include "solver/optimize/problem/evaluator.h"
#include "solver/optimize/problem/problem.h"
#include "solver/optimize/problem/space.h"

namespace dampopt::optimize {

// The ramp outside a hard band edge that a search ends with, as a part of the edge's frequency.
constexpr double kFinestRamp = 1e-5;
// A demand counts as met to within the rounding of an eigenvalue's real part.
constexpr double kMetTolerance = 1e-9;

using ShortRules = std::vector<std::shared_ptr<const response::ShortRule>>;

// A problem on a system, with its defaults filled in. The system must outlive it.
class PreparedProblem {
 public:
  // `solver` is used only if the default abscissa limit depends on `initial` values. `given`
  // (r) are values to be assessed, which may switch on a damper that the bounds keep off.
  PreparedProblem(const ModalSystem& system, const Problem& problem, spectrum::Solver& solver,
                  std::span<const DeviceValues> given = {});
  PreparedProblem(const PreparedProblem&) = delete;
  PreparedProblem& operator=(const PreparedProblem&) = delete;

  const criteria::DampedStructure& structure() const { return structure_; }
  const Space& space() const { return space_; }

  // With ramps of this relative width outside hard band edges.
  criteria::Criterion criterion(double ramp, std::span<const criteria::SetAside> also = {}) const;
  const criteria::Objective& objective() const { return objective_; }

  // From now on the criterion looks past the eigenvalue of this mode, which is out of reach
  // in its variation.
  void set_aside(Index mode, criteria::SetAside eigenvalue);

  // These parameters (p), with their responses integrated to this tolerance. From now on those
  // under random loads are integrated by the short rules of this design.
  criteria::Evaluation center_rules(std::vector<double> parameters, const spectrum::Solver& solver,
                                    double tolerance);
  // One for each load that the search reads, in any variation; null if it has none.
  ShortRules short_rules() const;
  void take_rules(const ShortRules& rules);

  Assessment assessment(const DesignPoint& point) const;

 private:
  std::vector<response::LoadedSystem> variations_;
  criteria::DampedStructure structure_;
  Space space_;
  criteria::Objective objective_;
  std::optional<double> budget_;
  std::vector<criteria::SetAside> set_aside_;
  std::vector<Index> unreached_;
};

}  // namespace dampopt::optimize
