#include "pipelines/solve/confirmation.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/result/words.h"
#include "pipelines/diagnosis/phrases.h"
#include "solver/optimize/many_devices.h"
#include "solver/optimize/optimize.h"
#include "solver/reduction/internal_damping.h"
#include "solver/reduction/verify.h"

namespace dampopt::pipelines {
namespace {

// A decay rate below this share of the highest frequency in the basis is that of an undamped mode.
constexpr double kUndampedBelow = 1e-13;

// No damper need reach the modes outside the basis, so only their internal damping counts.
void doubt_abscissa(const modal::ModalBasis& modes, const modal::InternalDamping& damping,
                    const io::Spec& spec, double decay_needed, Confirmation& confirmation) {
  const double assured = modal::left_out_decay_rate(modes, damping);
  if (decay_needed <= assured * (1 + spec.verification.tolerance) ||
      decay_needed <= kUndampedBelow * modes.frequency.back()) {
    return;
  }
  // Under β K, massless motion that no damper touches creeps back at 1/β whatever the basis.
  if (modes.holds_all_modes()) {
    confirmation.abscissa_doubt = fmt::format(
        "massless DOFs creep back at 1/beta = {:.3g} 1/s, more slowly than the {:.3g} 1/s that the "
        "result rests on",
        assured, decay_needed);
    return;
  }
  const modal::ModalBasis doubled{.frequency = modes.frequency,
                                  .complete_below = 2 * modes.complete_below};
  const bool higher_modes_decay_faster = modal::left_out_decay_rate(doubled, damping) > assured;
  confirmation.remedy = higher_modes_decay_faster ? Remedy::more_modes : Remedy::all_modes;
  confirmation.abscissa_doubt = fmt::format(
      "the spectral abscissa rests on a decay rate of {:.3g} 1/s, but internal damping assures "
      "only {:.3g} 1/s for the modes above {}, which are not in the basis; give internal_damping, "
      "more modes, or an objective with bands",
      decay_needed, assured, frequency_phrase(modes.complete_below, spec.frequency_unit));
}

// An eigenvalue of a residual vector is a stand-in for many modes, and none of the full model.
bool is_stand_in(Complex eigenvalue, const modal::ModalBasis& modes) {
  return eigenvalue.imag() > modes.complete_below;
}

std::string basis_objection(const modal::ModalBasis& modes, const io::Spec& spec, Index variation,
                            const io::Result& result) {
  for (const criteria::DecidingEigenvalue& deciding : result.design.best.deciding) {
    // A response is confirmed by its own value.
    if (deciding.variation != variation || deciding.role.kind == criteria::Role::Kind::response ||
        !is_stand_in(deciding.value, modes))
      continue;
    return fmt::format("an eigenvalue at {} decides the result ({}), but the basis ends at {}",
                       frequency_phrase(deciding.value.imag(), spec.frequency_unit),
                       io::role_name(deciding.role),
                       frequency_phrase(modes.complete_below, spec.frequency_unit));
  }
  return {};
}

// The deeper system shows what single eigenvalues cannot: a sum over all, or one that is missing.
std::string objective_objection(PosedProblem posed, const io::Spec& spec, const io::Result& result,
                                bool has_many) {
  const ModalSystem& deeper = posed.system;
  posed.problem.objective = result.goal();
  // Each response has been confirmed by itself.
  if (!posed.problem.objective.of.empty() && !posed.problem.objective.abscissa_limit &&
      posed.problem.objective.bands.empty())
    return {};
  for (response::Response& response : posed.problem.responses) response.limit.reset();
  const optimize::Assessment& best = result.design.best;
  spectrum::Solver solver =
      has_many ? optimize::economical_solver(deeper, posed.problem) : spectrum::Solver(deeper);
  const optimize::Assessment again = optimize::assess(deeper, posed.problem, best.devices, solver);
  const double tolerance = spec.verification.tolerance;
  const double rounding = best.decay_needed > 0 || best.objective == best.spectrum.abscissa()
                              ? kUndampedBelow * deeper.frequency.back()
                              : 0;
  if (std::abs(again.objective - best.objective) >
      tolerance * std::abs(again.objective) + rounding) {
    return fmt::format("the objective is {:.6g} on the basis, but {:.6g} on the full model",
                       best.objective, again.objective);
  }
  if (again.violation > best.violation + tolerance * std::ssize(best.constraints)) {
    return fmt::format("the constraints fall short by {:.2g} on the full model", again.violation);
  }
  return {};
}

// Without the shapes.
modal::ModalBasis varied_modes(const modal::ModalBasis& modes, const modal::Factors& factors) {
  modal::ModalBasis varied{.frequency = modes.frequency,
                           .complete_below = modes.complete_below * factors.frequency(),
                           .finite_count = modes.finite_count,
                           .has_massless_motion = modes.has_massless_motion};
  for (double& frequency : varied.frequency) frequency *= factors.frequency();
  return varied;
}

void add_claims(const modal::Variant& variant, Index number, const modal::ModalBasis& modes,
                const Surveys& surveys, const io::Result& result,
                std::vector<modal::Claim>& claims) {
  modal::Claim claim{variant, number, result.design.best.devices};
  for (DeviceValues& device : claim.devices) device.viscosity *= variant.viscosity_factor;
  for (const io::ModeOutcome& outcome : result.modes) {
    if (outcome.variation != number || is_stand_in(outcome.after, modes)) continue;
    claim.eigenvalues.push_back(outcome.after);
  }
  if (!surveys.damped.empty()) claim.survey = surveys.damped[number];
  claim.spectrum = result.design.best.spectrum_of(number);
  claims.push_back(std::move(claim));
  if (surveys.bare.empty()) return;
  claims.push_back({variant,
                    number,
                    std::vector<DeviceValues>(result.design.best.devices.size()),
                    {},
                    surveys.bare[number]});
}

// Takes in that of a further model.
void join(modal::Verification& whole, const modal::Verification& part) {
  whole.performed = part.performed;
  whole.tolerance = part.tolerance;
  whole.max_decay_error = std::max(whole.max_decay_error, part.max_decay_error);
  whole.max_response_error = std::max(whole.max_response_error, part.max_response_error);
  whole.eigenvalues.insert(whole.eigenvalues.end(), part.eigenvalues.begin(),
                           part.eigenvalues.end());
  if (whole.reason.empty()) whole.reason = part.reason;
  if (whole.rounding_doubt.empty()) whole.rounding_doubt = part.rounding_doubt;
}

// Under a density without an end, residual vectors can make infinite what is not: they move at
// once when the ground or another point does.
bool may_be_finite(const Surveys& surveys, const io::Spec& spec) {
  return std::ranges::any_of(surveys.damped, [&](const response::Survey& survey) {
    return std::ranges::any_of(survey.readings(), [&](const response::Reading& reading) {
      return reading.unbounded == response::Unbounded::endless_density &&
             spec.loads[reading.source.value()].ground;
    });
  });
}

}  // namespace

Confirmation confirm(ReducedFamily& reduced, std::deque<modal::ResidualVectors>& vectors,
                     const Surveys& surveys, const io::Result& result, bool has_many) {
  const ModelFamily& family = *reduced.family;
  const io::Spec& spec = family.spec;
  Confirmation confirmation;
  modal::Verification& verification = confirmation.verification;
  const std::vector<response::Response> responses = reduced.responses();
  std::string stand_in;
  bool is_complete = true;
  // Where two eigenvalues merge, as at many an optimum, they magnify a system's error a
  // thousandfold.
  const bool is_provisional =
      !has_many && std::ranges::any_of(vectors, &modal::ResidualVectors::is_provisional);
  for (std::size_t m = 0; m < family.models.size(); ++m) {
    const ResolvedModel& model = family.models[m];
    std::vector<modal::Claim> claims;
    for (std::size_t k = 0; k < model.numbers.size(); ++k) {
      const modal::Variant& variant = reduced.members[m].variants[k];
      const modal::ModalBasis modes = varied_modes(family.bases[m].modes(), variant.factors);
      doubt_abscissa(modes, modal::varied_damping(model.damping, variant.factors), spec,
                     result.design.best.decay_needed, confirmation);
      add_claims(variant, model.numbers[k], modes, surveys, result, claims);
      if (stand_in.empty()) stand_in = basis_objection(modes, spec, model.numbers[k], result);
    }
    join(verification, modal::verify(vectors[m], claims, responses, spec.verification));
    reduced.members[m].reduction = vectors[m].reduction();
    is_complete = is_complete && family.bases[m].modes().holds_all_modes();
  }
  if (!verification.performed) {
    confirmation.remedy = Remedy::none;
    return confirmation;
  }

  if (spec.objective && !confirmation.abscissa_doubt.empty()) {
    verification.reason = confirmation.abscissa_doubt;
  } else {
    if (spec.objective && verification.reason.empty() && !is_complete) {
      verification.reason =
          stand_in.empty() ? objective_objection(reduced.pose(), spec, result, has_many) : stand_in;
    }
    // A plain evaluation is after the lowest modes; its abscissa is not worth every mode.
    if (confirmation.remedy == Remedy::all_modes) confirmation.remedy = Remedy::none;
    if (may_be_finite(surveys, spec)) confirmation.remedy = Remedy::all_modes;
    if (!verification.reason.empty()) {
      confirmation.remedy =
          is_provisional && stand_in.empty() ? Remedy::search_again : Remedy::more_modes;
    }
  }
  verification.confirmed = verification.reason.empty();
  return confirmation;
}

}  // namespace dampopt::pipelines
