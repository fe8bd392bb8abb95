#include "solver/optimize/problem/prepared_problem.h"

#include <algorithm>
#include <cmath>

#include "solver/criteria/total_measure.h"
#include "solver/spectrum/coupled_system.h"

namespace dampopt::optimize {
namespace {

// An eigenvalue this close to the edge of its band, relatively, is said to be held by it.
constexpr double kDecidingRamp = 1e-3;
// The paper's choice: dampers may slow the slowest motion, but by a tenth at most.
constexpr double kLimitShare = 0.9;
// A decay rate below this part of the highest frequency is rounding.
constexpr double kDecayRounding = 1e-13;

// (r) Each value at its upper bound. A given device counts where the bounds keep it off.
std::vector<DeviceValues> largest_values(const devices::DeviceSet& devices, const Space& space,
                                         std::span<const DeviceValues> given) {
  std::vector<DeviceValues> largest = devices.values(space.largest());
  for (size_t j = 0; j < given.size(); ++j) {
    if (largest[j].is_absent()) largest[j] = given[j];
  }
  return largest;
}

// (p) The initial value of each parameter or its group, or else its lower bound. Empty if there is
// no initial viscosity.
std::vector<double> initial_parameters(const devices::DeviceSet& devices) {
  const auto giver = [&](Index p) {
    const std::string& group = devices.parameter(p).group;
    for (Index other = 0; other < devices.parameter_count() && !group.empty(); ++other) {
      const devices::Parameter& own = devices.parameter(other);
      if (own.initial && own.group == group && devices.kind(other) == devices.kind(p)) return other;
    }
    return p;
  };
  std::vector<double> initial;
  bool has_viscosity = false;
  for (Index p = 0; p < devices.parameter_count(); ++p) {
    has_viscosity = has_viscosity || (p < devices.device_count() && devices.parameter(p).initial);
    initial.push_back(devices.parameter(giver(p)).initial.value_or(devices.parameter(p).min));
  }
  return has_viscosity ? initial : std::vector<double>();
}

// A share of the abscissa without dampers, or at the user's initial values if that is lower.
double default_abscissa_limit(const criteria::DampedStructure& structure,
                              spectrum::Solver& solver) {
  const ModalSystem& system = structure.system;
  double abscissa = -criteria::kInfinity;
  Index left_out = spectrum::drifting_count(system, structure.largest);
  for (Index i = 0; i < system.size(); ++i) {
    const auto poles = spectrum::mode_poles(system.frequency[i], system.damping[i]);
    const bool rigid = system.frequency[i] == 0;
    if (rigid && system.damping[i] == 0 && left_out-- > 0) continue;
    abscissa = std::max(abscissa, poles[rigid ? 0 : 1].real());
  }
  if (system.massless_coupling.rows > 0 && system.massless_damping > 0) {
    abscissa = std::max(abscissa, -1 / system.massless_damping);
  }

  if (!system.is_proportional()) {
    abscissa = solver.solve(std::vector<double>(system.damper_count())).abscissa();
  }

  if (const std::vector<double> initial = initial_parameters(structure.devices); !initial.empty()) {
    const std::vector<DeviceValues> values = structure.devices.values(structure.acting(initial));
    abscissa = std::min(abscissa, solver.solve(values).abscissa());
  }
  const double noise = system.size() > 0 ? kDecayRounding * system.frequency.back() : 0;
  return std::isfinite(abscissa) && abscissa < -noise ? kLimitShare * abscissa : 0;
}

// The problem's, without the channels of those that the search need not know.
std::vector<response::Response> searched_responses(const Problem& problem) {
  std::vector<response::Response> responses = problem.responses;
  for (Index k = 0; k < std::ssize(responses); ++k) {
    if (!responses[k].limit && std::ranges::count(problem.objective.of, k) == 0) {
      responses[k].channels.clear();
    }
  }
  return responses;
}

// Calls visit(load, variation, the load's number).
void for_searched_loads(auto& structure, const auto& visit) {
  for (Index v = 0; v <= std::ssize(structure.variations); ++v) {
    auto& own = v == 0 ? structure : structure.variations[v - 1];
    for (Index k = 0; k < std::ssize(own.loading.loads); ++k) {
      auto& load = own.loading.loads[k];
      if (!response::channels_under(load, own.responses).empty()) visit(load, v, k);
    }
  }
}

}  // namespace

PreparedProblem::PreparedProblem(const ModalSystem& system, const Problem& problem,
                                 spectrum::Solver& solver, std::span<const DeviceValues> given)
    : variations_(problem.variations),
      structure_{system, devices::DeviceSet(problem.dampers)},
      space_(make_space(structure_.devices, problem.budget)),
      objective_(problem.objective),
      budget_(problem.budget) {
  structure_.largest = largest_values(structure_.devices, space_, given);
  structure_.reach = criteria::find_reach(system, structure_.largest);
  structure_.loading = problem.loading;
  structure_.responses = searched_responses(problem);
  for (const response::LoadedSystem& own : variations_) {
    structure_.variations.push_back({.system = own.system,
                                     .devices = structure_.devices,
                                     .largest = structure_.largest,
                                     .reach = criteria::find_reach(own.system, structure_.largest),
                                     .loading = own.loading,
                                     .responses = structure_.responses,
                                     .viscosity_factor = own.viscosity_factor});
  }
  for (Index i = structure_.reach.rigid_count; i < system.mode_count(); ++i) {
    if (structure_.reach.gain[i] < criteria::kLeastGain) unreached_.push_back(i);
  }
  if (!objective_.abscissa_limit && criteria::traits(objective_.type).has_default_abscissa_limit) {
    objective_.abscissa_limit = default_abscissa_limit(structure_, solver);
    for (const criteria::DampedStructure& own : structure_.variations) {
      spectrum::Solver cold = solver.cold_for(own.system);
      objective_.abscissa_limit =
          std::max(*objective_.abscissa_limit, default_abscissa_limit(own, cold));
    }
  }
}

criteria::Criterion PreparedProblem::criterion(double ramp,
                                               std::span<const criteria::SetAside> also) const {
  criteria::Setting setting{structure_, ramp, set_aside_};
  setting.set_aside.insert(setting.set_aside.end(), also.begin(), also.end());
  return criteria::make_criterion(objective_, setting);
}

void PreparedProblem::set_aside(Index mode, criteria::SetAside eigenvalue) {
  set_aside_.push_back(eigenvalue);
  if (eigenvalue.variation > 0) return;
  const auto place = std::ranges::lower_bound(unreached_, mode);
  if (place == unreached_.end() || *place != mode) unreached_.insert(place, mode);
}

criteria::Evaluation PreparedProblem::center_rules(std::vector<double> parameters,
                                                   const spectrum::Solver& solver,
                                                   double tolerance) {
  criteria::Evaluation design(structure_, std::move(parameters), solver);
  for_searched_loads(structure_, [&](response::Load& load, Index variation, Index k) {
    if (!load.density) return;
    load.short_rule = nullptr;
    load.variance_tolerance = tolerance;
    load.short_rule = design.variation(variation).response(k).short_rule();
  });
  return design;
}

ShortRules PreparedProblem::short_rules() const {
  ShortRules rules;
  for_searched_loads(structure_, [&](const response::Load& load, Index /*variation*/, Index /*k*/) {
    rules.push_back(load.short_rule);
  });
  return rules;
}

void PreparedProblem::take_rules(const ShortRules& rules) {
  std::size_t next = 0;
  for_searched_loads(structure_, [&](response::Load& load, Index /*variation*/, Index /*k*/) {
    load.short_rule = rules.at(next++);
  });
}

Assessment PreparedProblem::assessment(const DesignPoint& point) const {
  const Evaluator evaluator(criterion(kDecidingRamp));
  Assessment result{.viscosities = point.design.viscosities(),
                    .devices = point.design.devices(),
                    .spectrum = point.design.spectrum(),
                    .objective = point.objective + 0.0,  // never -0
                    .violation = point.shortfall,
                    .unreached = unreached_,
                    .variation = point.terms[0].variation};
  for (Index v = 1; v <= std::ssize(variations_); ++v) {
    result.varied_spectra.push_back(point.design.variation(v).spectrum());
  }
  for (Index t = 0; t < evaluator.term_count(); ++t) {
    const criteria::Term& term = evaluator.term(t);
    const TermState& state = point.terms[t];
    const bool is_response = term.quantity == criteria::Quantity::response;
    // A building has a limit for each storey, and only those that are reached say anything.
    if (!is_response || state.exact <= term.enough * (1 + criteria::kDecidingTolerance)) {
      term.measure->add_deciding(point.design, state, result.deciding);
    }
    if (term.quantity == criteria::Quantity::spectral_abscissa) {
      const double needed =
          evaluator.is_demand(t) ? std::min(term.enough, state.exact) : state.exact;
      result.decay_needed = std::max(result.decay_needed, needed);
    }
    if (!evaluator.is_demand(t)) continue;
    // A band without eigenvalues just meets its demand.
    const double achieved = std::isfinite(state.exact) || is_response ? state.exact : term.enough;
    result.constraints.push_back({term.role, term.stated(term.enough), term.stated(achieved) + 0.0,
                                  achieved >= term.enough * (1 - kMetTolerance), state.variation});
  }
  if (budget_) {
    const double cost = criteria::total_cost(point.design).value;
    const bool met = cost <= *budget_ * (1 + kMetTolerance);
    result.constraints.push_back({{criteria::Role::Kind::budget}, *budget_, cost, met});
    if (!met) result.violation += 1 - *budget_ / cost;
  }
  result.feasible = std::ranges::all_of(result.constraints, &ConstraintState::met);
  if (result.feasible) result.violation = 0;
  return result;
}

}  // namespace dampopt::optimize
