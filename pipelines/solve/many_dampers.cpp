#include "pipelines/solve/many_dampers.h"

#include <algorithm>

#include "solver/optimize/descent.h"
#include "solver/reduction/patterns.h"
#include "solver/spectrum/coupled_system.h"

namespace dampopt::pipelines {
namespace {

// No search runs on the whole quadrature, so it need be right only to this share of the tolerance.
constexpr double kVarianceShare = 1e-3;
constexpr Index kLoadedModes = 3;
// Dampers raise a frequency by less than this factor, unless they lock.
constexpr double kRaisedFrequency = 1.25;

// Calls visit(model) for each variant of one of the family's models.
void for_variants(const ReducedFamily::Member& member, const modal::ResidualVectors& vectors,
                  std::span<const DeviceValues> devices, const auto& visit) {
  for (const modal::Variant& variant : member.variants) {
    const response::LoadedSystem loaded =
        modal::loaded_system(vectors.reduction(), std::ssize(devices), variant);
    visit(modal::FullModel{vectors, variant.factors, loaded, loaded.acting(devices)});
  }
}

}  // namespace

double focused_top(const io::Spec& spec, const ModalSystem& system) {
  const double top = spec.objective.value().top();
  if (spec.loads.empty()) return top;
  const Index last = std::min(spectrum::rigid_count(system) + kLoadedModes, system.mode_count());
  return std::max(top, kRaisedFrequency * system.frequency[last - 1]);
}

void focus_on(std::span<const DeviceValues> devices, ReducedFamily& reduced,
              std::deque<modal::ResidualVectors>& vectors) {
  const ModelFamily& family = *reduced.family;
  for (std::size_t m = 0; m < vectors.size(); ++m) {
    ReducedFamily::Member& member = reduced.members[m];
    for (modal::Variant& variant : member.variants) {
      for (response::Load& load : variant.loads) {
        load.variance_tolerance = kVarianceShare * std::min(family.spec.verification.tolerance,
                                                            modal::VerificationOptions().tolerance);
      }
    }
    modal::Patterns forces(family.models[m].model->size());
    for_variants(member, vectors[m], devices, [&](const modal::FullModel& model) {
      const double top = focused_top(family.spec, model.loaded.system);
      spectrum::Solver solver = optimize::whole_solver(model.loaded.system);
      solver.follow_only(spectrum::kFollowedBeyond * top);
      for (const Complex lambda : solver.solve(model.devices).eigenvalues) {
        if (lambda.imag() == 0 || std::abs(lambda) > top) continue;
        forces.add(modal::prove_eigenvalue(model, lambda).excitation);
      }
      forces.add_loads(model);
    });
    member.reduction =
        vectors[m].focus(forces.vectors(), family.bases[m].depth(), !family.spec.loads.empty());
    if (family.spec.loads.empty()) continue;

    modal::Patterns unbalanced(family.models[m].model->size());
    for_variants(member, vectors[m], devices,
                 [&](const modal::FullModel& model) { unbalanced.add_imbalances(model); });
    if (unbalanced.vectors().columns == 0) continue;
    member.reduction = vectors[m].widen(unbalanced.vectors(), {1}, [&](double done) {
      vectors[m].pencil().progress().step("residual vectors", done);
    });
  }
}

}  // namespace dampopt::pipelines
