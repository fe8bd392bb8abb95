#include "solver/reduction/patterns.h"

#include <algorithm>

#include "solver/spectrum/coupled_system.h"

namespace dampopt::modal {
namespace {

// A pattern that earlier ones give to within this part of it changes a result by the square of that
// part of what all deeper blocks do.
constexpr double kRepeatedPattern = 0.03;
// A range is sampled in steps of this factor, from the lowest mode until so far above the highest.
constexpr double kSampleFactor = 1.6;
constexpr double kSampledBeyond = 3;

}  // namespace

void Patterns::add(Matrix parts) {
  const double whole = linalg::norm(parts.values);
  for (Index k = 0; k < parts.columns; ++k) {
    const std::span<double> part = parts.column(k);
    for (Index j = 0; j < vectors_.columns; ++j) {
      linalg::add(part, -linalg::dot(vectors_.column(j), part), vectors_.column(j));
    }
    const double left = linalg::norm(part);
    if (left <= kRepeatedPattern * whole) continue;
    linalg::scale(part, 1 / left);
    linalg::append_column(vectors_, part);
  }
}

void Patterns::add_loads(const FullModel& model) {
  for (Index load = 0; load < std::ssize(model.loaded.loading.loads); ++load) {
    add(load_pattern(model, load));
  }
}

void Patterns::add_imbalances(const FullModel& model) {
  const ModalSystem& system = model.loaded.system;
  const double highest = kSampledBeyond * system.frequency[system.mode_count() - 1];
  for (Index k = 0; k < std::ssize(model.loaded.loading.loads); ++k) {
    const response::Load& load = model.loaded.loading.loads[k];
    const double last = std::clamp(highest, load.from, load.to);
    const double first = std::clamp(spectrum::lowest_frequency(system), load.from, last);
    std::vector<double> frequencies;
    for (double frequency = last; frequency * kSampleFactor > first; frequency /= kSampleFactor) {
      frequencies.push_back(std::max(frequency, first));
    }
    for (const Proof& proof : prove_motions(model, k, frequencies)) {
      if (proof.residual > kSpentResidual) add(proof.imbalance);
    }
  }
}

}  // namespace dampopt::modal
