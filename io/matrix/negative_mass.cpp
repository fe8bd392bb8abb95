#include "io/matrix/negative_mass.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "io/matrix/entries.h"
#include "solver/linalg/products.h"
#include "solver/modes/modes.h"
#include "solver/modes/precision.h"

namespace dampopt::io {
namespace {

// Of the largest diagonal entry. The export of a real suspension bridge reaches 0.03.
constexpr double kMostNegativeInertia = 0.1;
constexpr Index kModesOfTheEstimate = 20;

// Takes the entries in the marked rows and columns out of `lower`, and returns them.
SparseMatrix take_out(SparseMatrix& lower, const std::vector<bool>& marked) {
  SparseMatrix kept{lower.rows, lower.columns};
  SparseMatrix taken = kept;
  for (Index j = 0; j < lower.columns; ++j) {
    for (auto k = lower.column_start[j]; k < lower.column_start[j + 1]; ++k) {
      SparseMatrix& part = marked[j] || marked[lower.row[k]] ? taken : kept;
      part.row.push_back(lower.row[k]);
      part.value.push_back(lower.value[k]);
    }
    for (SparseMatrix* part : {&kept, &taken}) part->column_start.push_back(std::ssize(part->row));
  }
  lower = std::move(kept);
  return taken;
}

// To first order, taking ΔM out changes a frequency by the share φᵀ ΔM φ / 2, where φᵀMφ = 1.
std::string effect_on_modes(const Model& model, const SparseMatrix& taken,
                            const Progress& progress) {
  modal::Structure structure(borrowed(model), {.on_step = progress.on_step});
  const modal::ModalBasis basis = modal::compute_modes(
      structure, {.count = std::min(kModesOfTheEstimate, structure.largest_basis())});
  std::vector<double> changes(basis.size());
  for (Index mode = basis.rigid_count; mode < basis.size(); ++mode) {
    const std::span<const double> shape = basis.shapes.column(mode);
    double sum = 0;
    for (Index j = 0; j < taken.columns; ++j) {
      for (auto k = taken.column_start[j]; k < taken.column_start[j + 1]; ++k) {
        sum += (taken.row[k] == j ? 0.5 : 1) * shape[taken.row[k]] * taken.value[k] * shape[j];
      }
    }
    changes[mode] = std::abs(sum);
  }
  const Index most = std::ranges::max_element(changes) - changes.begin();
  return fmt::format(
      "That moves the lowest {} frequencies by up to about {:.2g}%, most that of mode {} at {:.4g} "
      "Hz; higher modes that turn these DOFs can move more",
      basis.size(), 100 * changes[most], most + 1, basis.frequency[most] / (2 * std::numbers::pi));
}

}  // namespace

void mend_negative_masses(Model& model, const std::string& place, const Progress& progress) {
  const std::vector<double> masses = linalg::diagonal(model.mass);
  const auto [least, largest] = std::ranges::minmax(masses);
  if (least >= 0) return;
  // Condensed matrices leave rounding noise of either sign where a mass is zero.
  const double noise = modal::rounding_floor(masses);
  if (-least <= noise) return;
  std::vector<bool> negative(model.size());
  for (Index i = 0; i < model.size(); ++i) {
    negative[i] = -masses[i] > noise;
    const bool turns =
        !model.dofs.empty() && model.dofs[i].component >= 4 && model.dofs[i].component <= 6;
    const bool is_slight = -masses[i] <= kMostNegativeInertia * largest;
    if (!negative[i] || (turns && is_slight)) continue;
    throw InputError(fmt::format(
        "{}: {} has a negative mass, {}; check the densities and the lumping{}", place,
        equation_name(i, model.dofs), masses[i],
        model.dofs.empty() && is_slight ? ". If it is a rotary inertia, give the DOF map" : ""));
  }
  const SparseMatrix taken = take_out(model.mass, negative);
  std::string effect;
  try {
    effect = effect_on_modes(model, taken, progress);
  } catch (const Cancelled&) {
    throw;
  } catch (const std::runtime_error& error) {
    effect =
        fmt::format("How much that matters is unknown, since the modes fail: {}", error.what());
  }
  progress.warn(fmt::format(
      "{}: {} of {} equations have a negative rotary inertia, down to {:.3g} ({:.2g}% of the "
      "largest "
      "mass) at {}. Their rows and columns of M are cleared. {}",
      place, std::ranges::count(negative, true), model.size(), least, -100 * least / largest,
      equation_name(std::ranges::min_element(masses) - masses.begin(), model.dofs), effect));
}

}  // namespace dampopt::io
