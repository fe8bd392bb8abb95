#include <algorithm>
#include <cmath>
#include <limits>

#include "solver/core/error.h"
#include "solver/optimize/optimize.h"
#include "solver/optimize/problem/prepared_problem.h"
#include "solver/optimize/sensitivity.h"

namespace dampopt::optimize {
namespace {

// The problem with the given values in place of those that it fixes.
Problem as_given(Problem problem, std::span<const DeviceValues> given) {
  for (size_t j = 0; j < given.size(); ++j) {
    if (given[j].is_absent() && problem.dampers[j].at(given[j].viscosity).is_absent()) continue;
    devices::Device& device = problem.dampers[j];
    device.support_stiffness = given[j].support_stiffness;
    if (!device.stiffness.is_free())
      device.stiffness = devices::Parameter::fixed(given[j].stiffness);
    if (!device.mass.is_free()) device.mass = devices::Parameter::fixed(given[j].mass);
  }
  return problem;
}

// Leaves `solver` at these values.
Assessment assess_prepared(const PreparedProblem& prepared, std::span<const DeviceValues> devices,
                           spectrum::Solver& solver) {
  const criteria::DampedStructure& structure = prepared.structure();
  const Evaluator evaluator(prepared.criterion(kFinestRamp));
  const DesignPoint point =
      evaluator.evaluate({structure, structure.devices.parameters(devices), solver});
  Assessment assessment = prepared.assessment(point);
  solver = point.design.solver();
  return assessment;
}

}  // namespace

Assessment assess(const ModalSystem& system, const Problem& problem,
                  std::span<const DeviceValues> devices, spectrum::Solver& solver) {
  const PreparedProblem prepared(system, as_given(problem, devices), solver, devices);
  return assess_prepared(prepared, devices, solver);
}

Sensitivity linear_sensitivity(const ModalSystem& system, const Problem& problem,
                               std::span<const DeviceValues> devices, double tolerance,
                               const spectrum::Solver& solver) {
  spectrum::Solver unused = solver;
  const PreparedProblem prepared(system, as_given(problem, devices), unused, devices);
  const criteria::DampedStructure& structure = prepared.structure();
  const Evaluator evaluator(prepared.criterion(kFinestRamp));
  const DesignPoint point =
      evaluator.evaluate({structure, structure.devices.parameters(devices), solver});
  return linear_sensitivity(evaluator, point, tolerance);
}

Sensitivity sensitivity(const ModalSystem& system, const Problem& problem,
                        std::span<const DeviceValues> devices, double tolerance,
                        spectrum::Solver& solver) {
  const PreparedProblem prepared(system, as_given(problem, devices), solver, devices);
  Sensitivity result{.tolerance = tolerance};
  const auto add = [&](Index damper, double factor, auto& objectives, auto& feasible) {
    std::vector<DeviceValues> changed(devices.begin(), devices.end());
    changed[damper].viscosity *= factor;
    Assessment assessment;
    try {
      assessment = assess_prepared(prepared, changed, solver);
    } catch (const NumericalError&) {
      // The design itself stands; the gap shows in the result.
      objectives.push_back(std::numeric_limits<double>::quiet_NaN());
      feasible.push_back(false);
      return;
    }
    objectives.push_back(assessment.objective);
    // A damper that comes out stiffer than ordered costs no more.
    feasible.push_back(std::all_of(assessment.constraints.begin(), assessment.constraints.end(),
                                   [](const ConstraintState& state) {
                                     return state.met ||
                                            state.role.kind == criteria::Role::Kind::budget;
                                   }));
  };
  for (Index j = 0; j < std::ssize(devices); ++j) {
    add(j, 1 - tolerance, result.objective_low, result.feasible_low);
    add(j, 1 + tolerance, result.objective_high, result.feasible_high);
  }
  return result;
}

}  // namespace dampopt::optimize
