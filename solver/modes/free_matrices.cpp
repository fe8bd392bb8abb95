#include "solver/modes/free_matrices.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "solver/core/error.h"
#include "solver/linalg/large_pages.h"
#include "solver/linalg/products.h"
#include "solver/modes/equations.h"

namespace dampopt::modal {
namespace {

constexpr const char* kExportAdvice =
    "Lagrange multipliers (hybrid elements, some couplings and contacts) give such a matrix: "
    "export K and M with the constraints eliminated or imposed by penalty";

// The entries whose row and column are both kept.
std::shared_ptr<const SparseMatrix> restricted(std::shared_ptr<const SparseMatrix> whole,
                                               const std::vector<bool>& keep) {
  const SparseMatrix& lower = *whole;
  if (std::find(keep.begin(), keep.end(), false) == keep.end() &&
      std::ranges::find(lower.value, 0.0) == lower.value.end()) {
    return whole;
  }
  SparseMatrix part{.rows = lower.rows, .columns = lower.columns};
  linalg::reserve_large(part.row, lower.row.size());
  linalg::reserve_large(part.value, lower.row.size());
  for (Index j = 0; j < lower.columns; ++j) {
    for (auto k = lower.column_start[j]; keep[j] && k < lower.column_start[j + 1]; ++k) {
      if (!keep[lower.row[k]] || lower.value[k] == 0) continue;
      part.row.push_back(lower.row[k]);
      part.value.push_back(lower.value[k]);
    }
    part.column_start.push_back(std::ssize(part.row));
  }
  return std::make_shared<SparseMatrix>(std::move(part));
}

// An equation without a positive diagonal may hold nothing but rounding in M.
std::vector<bool> equations_with_mass(const SparseMatrix& mass) {
  const Vector entries = linalg::diagonal(mass);
  const double noise = rounding_floor(entries);
  for (Index j = 0; j < mass.columns; ++j) {
    for (auto k = mass.column_start[j]; k < mass.column_start[j + 1]; ++k) {
      const Index lighter = entries[j] <= 0 ? j : mass.row[k];
      if (entries[lighter] > 0 || std::abs(mass.value[k]) <= noise) continue;
      refuse_mass(
          entries[lighter] < 0
              ? fmt::format("equation {} has the negative mass {:g}", lighter + 1, entries[lighter])
              : fmt::format("equation {} has no mass of its own, yet shares mass with others",
                            lighter + 1));
    }
  }
  std::vector<bool> has_mass(entries.size());
  for (std::size_t i = 0; i < entries.size(); ++i) has_mass[i] = entries[i] > 0;
  return has_mass;
}

}  // namespace

void refuse_stiffness(const std::string& evidence) {
  throw ModelError(fmt::format("K is indefinite: {}. {}. So does a preload beyond buckling",
                               evidence, kExportAdvice));
}

void refuse_mass(const std::string& evidence) {
  throw ModelError(
      fmt::format("M is indefinite: {}. Look for negative densities or point masses. {}", evidence,
                  kExportAdvice));
}

void FreeMatrices::add_springs(std::span<const double> springs) {
  stiffness = std::make_shared<SparseMatrix>(
      linalg::weighted_sum(*stiffness, 1, linalg::diagonal_matrix(springs)));
  stiffness_diagonal = linalg::diagonal(*stiffness);
}

FreeMatrices free_matrices(const std::shared_ptr<const Model>& model, const Progress& progress) {
  const Equations equations = classify_equations(*model);
  for (const std::string& warning : support_warnings(*model, equations)) progress.warn(warning);
  FreeMatrices matrices{.set_aside = equations.set_aside()};
  for (const EquationState state : equations.states) {
    matrices.is_free.push_back(state == EquationState::free);
  }
  std::vector<bool> has_stiffness = matrices.is_free;
  for (const Index i : equations.round_off) has_stiffness[i] = false;
  matrices.stiffness = restricted({model, &model->stiffness}, has_stiffness);
  matrices.mass = restricted({model, &model->mass}, matrices.is_free);
  const std::vector<bool> has_mass = equations_with_mass(*matrices.mass);
  if (has_mass != matrices.is_free) matrices.mass = restricted(matrices.mass, has_mass);
  matrices.stiffness_rounding = rounding_of(*matrices.stiffness);
  matrices.mass_rounding = relative_rounding(matrices.mass->value);
  matrices.stiffness_diagonal = linalg::diagonal(*matrices.stiffness);
  matrices.mass_diagonal = linalg::diagonal(*matrices.mass);

  const Vector& stiffness = matrices.stiffness_diagonal;
  Vector springs(model->size());
  for (Index i = 0; i < model->size(); ++i) {
    if (has_mass[i]) {
      matrices.with_mass.push_back(i);
    } else if (!matrices.is_free[i]) {
      springs[i] = 1;
    } else if (stiffness[i] <= 0) {
      refuse_stiffness(fmt::format("equation {} has no mass and the diagonal stiffness {:g}", i + 1,
                                   stiffness[i]));
    }
  }
  if (matrices.with_mass.empty()) {
    throw ModelError(
        "M has no mass on any free equation; give the model a density or point masses");
  }
  if (linalg::norm(springs) > 0) matrices.add_springs(springs);
  return matrices;
}

}  // namespace dampopt::modal
