#include "solver/modes/equations.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>

#include "solver/core/error.h"
#include "solver/linalg/products.h"

namespace dampopt::modal {
namespace {

// A diagonal this far below another is round-off. No choice of units sets two real ones so far
// apart, while k cos²(π/2) is 4e-33 k, and the noise that some scripts add is below 1e-20.
constexpr double kRoundOffShare = 1e-19;
// A coupled row is judged against the stiffest of all, which may lie far above its neighbours.
constexpr double kCoupledRoundOffShare = 1e-5 * kRoundOffShare;
// No real stiffness comes near this in any usual units, so what does is no measure for the others.
constexpr double kPenaltySize = 1e19;
// A program's mark is known by lying this many times above or below the structure's own numbers.
constexpr double kOutOfScale = 100;
// A spring without mass that is this much softer than the structure is no brace of a damper.
constexpr double kTooSoftForABrace = 1e-6;

// Calls visit(i, j, size) twice for each entry off the diagonal, once from either side.
void for_each_link(const SparseMatrix& lower, const auto& visit) {
  for (Index j = 0; j < lower.columns; ++j) {
    for (auto k = lower.column_start[j]; k < lower.column_start[j + 1]; ++k) {
      if (lower.row[k] == j || lower.value[k] == 0) continue;
      visit(lower.row[k], j, std::abs(lower.value[k]));
      visit(j, lower.row[k], std::abs(lower.value[k]));
    }
  }
}

struct Rows {
  std::vector<double> diagonal;
  std::vector<bool> coupled;  // has an entry off the diagonal
};

Rows survey(const SparseMatrix& lower) {
  std::vector<std::uint8_t> coupled(lower.rows);  // a write to one bit would wait for the last
  for_each_link(lower, [&](Index i, Index, double) { coupled[i] = 1; });
  return {linalg::diagonal(lower), {coupled.begin(), coupled.end()}};
}

// 0 of none.
double median(std::vector<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

bool is_exported_penalty(double entry) {
  constexpr double kLeast = 0.999e36;  // Abaqus's 1e36, however it was rounded
  constexpr double kMost = 1e38;       // it is summed over the elements at a node
  return entry > kLeast && entry < kMost;
}

// An element that lies along an axis but for an angle ε of round-off size gives k, k ε and k ε². So
// the link is far above the small diagonal, and still within the digits of the large one. A
// penalty's links are beyond its digits.
std::vector<bool> misaligned_rows(const SparseMatrix& lower, const Rows& stiffness) {
  constexpr double kLinkAboveDiagonal = 1e3;
  constexpr double kSmallestAngle = 1e-18;
  std::vector<bool> misaligned(lower.rows);
  double largest = 0;
  for (const double entry : stiffness.diagonal) largest = std::max(largest, entry);
  const auto is_tiny = [&](double entry) { return std::abs(entry) <= kRoundOffShare * largest; };
  if (std::ranges::none_of(stiffness.diagonal, is_tiny)) return misaligned;
  for_each_link(lower, [&](Index i, Index j, double link) {
    const double own = std::abs(stiffness.diagonal[i]);
    const double other = stiffness.diagonal[j];
    if (own > 0 && own <= kRoundOffShare * other && link >= kLinkAboveDiagonal * own &&
        link >= kSmallestAngle * other && link * link <= 2 * own * other &&
        !is_exported_penalty(other)) {
      misaligned[i] = true;
    }
  });
  return misaligned;
}

// The diagonal from which on an equation is fixed. A penalty is known by its distance from every
// other diagonal, so that it is still found in a scaled model and never in a merely stiff one. It
// must hold on to something real, or else the others are round-off.
double penalty_level(const SparseMatrix& lower, const Rows& stiffness,
                     const std::vector<bool>& round_off) {
  constexpr double kPenaltySpread = 1e-3;  // sums over elements differ from node to node
  constexpr double kOrdinaryLink = 1e8;    // over the softer diagonal; beyond it that is round-off
  constexpr double kExportedGap = 1e9;     // enough where the size itself tells of a penalty
  constexpr double kScaledGap = 1e20;      // more than any units or stiff links give
  const std::vector<double>& entries = stiffness.diagonal;
  double largest = 0;
  for (const double entry : entries) largest = std::max(largest, entry);
  const double level = kPenaltySpread * largest;
  double next = 0;
  for (Index i = 0; i < lower.rows; ++i) {
    if (entries[i] < level && !round_off[i]) next = std::max(next, entries[i]);
  }
  if (next <= 0) return INFINITY;
  if (is_exported_penalty(largest) && largest > kExportedGap * next) return level;
  if (largest <= kScaledGap * next) return INFINITY;
  bool holds_structure = false;
  for_each_link(lower, [&](Index i, Index j, double link) {
    holds_structure = holds_structure || (entries[j] >= level && entries[i] < level &&
                                          !round_off[i] && link < kOrdinaryLink * entries[i]);
  });
  return holds_structure ? level : INFINITY;
}

enum class Verdict : std::uint8_t { real, doubtful, support };

// Tells a support that was kept as a lone diagonal of K from a modal coordinate, a mass on a
// grounded spring, or the brace of a damper.
class LoneDiagonals {
 public:
  // `counts` marks the equations that are neither penalized nor round-off.
  LoneDiagonals(const Rows& stiffness, const Rows& mass, const std::vector<bool>& counts)
      : stiffness_(stiffness), mass_(mass) {
    for (std::size_t i = 0; i < counts.size(); ++i) {
      has_structure_ = has_structure_ || (counts[i] && stiffness.coupled[i]);
    }
    std::vector<double> springs;
    std::vector<double> eigenvalues;
    for (std::size_t i = 0; i < counts.size(); ++i) {
      const double k = stiffness.diagonal[i];
      const double m = mass.diagonal[i];
      if (!counts[i] || k <= 0) continue;
      if (!stiffness.coupled[i]) {
        ++copies_[k];
        has_modal_coordinates_ = has_modal_coordinates_ || (m == 1 && k != 1);
      }
      if (has_structure_ ? !stiffness.coupled[i] : k == 1 || k >= kPenaltySize) continue;
      springs.push_back(k);
      if (m > 0) eigenvalues.push_back(k / m);
      if (k < kPenaltySize) stiffest_ = std::max(stiffest_, k);
    }
    typical_spring_ = median(std::move(springs));
    typical_eigenvalue_ = median(std::move(eigenvalues));
  }

  // For a row that is coupled, a penalty that went unrecognized must not be the measure.
  bool is_round_off(Index i) const {
    const double k = std::abs(stiffness_.diagonal[i]);
    if (k == 0 || k == 1) return false;
    if (stiffness_.coupled[i]) return k <= kCoupledRoundOffShare * stiffest_;
    return k <= kRoundOffShare * std::min(typical_spring_, stiffest_);
  }

  Verdict judge(Index i) const {
    const double k = stiffness_.diagonal[i];
    const double m = mass_.diagonal[i];
    if (k == -1 && m != 0) return has_structure_ ? Verdict::support : Verdict::real;
    if (m == 0) return judge_massless(k);
    if (k < 0) return Verdict::real;  // a rigid-body mode in modal coordinates, or an error
    // A modal coordinate has unit mass, and comes with others or shares mass with the structure.
    if (m == 1 && (has_modal_coordinates_ || mass_.coupled[i])) return Verdict::real;

    const bool is_odd = is_out_of_scale(k, typical_spring_);
    const bool is_marked = (k == 1 && (is_odd || (mass_.coupled[i] && has_structure_))) ||
                           (k == m && (is_odd || is_out_of_scale(1, typical_eigenvalue_)));
    if (is_marked) return has_structure_ ? Verdict::support : Verdict::doubtful;
    return is_repeated(k) ? Verdict::doubtful : Verdict::real;
  }

 private:
  static bool is_out_of_scale(double value, double typical) {
    return typical > 0 && std::max(value / typical, typical / value) >= kOutOfScale;
  }

  // Programs that scale their mark to the matrix give every support the same one.
  bool is_repeated(double k) const {
    return has_structure_ && (k == stiffest_ || copies_.at(k) > 1);
  }

  Verdict judge_massless(double k) const {
    if (k < 0 || k <= kTooSoftForABrace * typical_spring_ ||
        (k == 1 && is_out_of_scale(k, typical_spring_))) {
      return Verdict::support;
    }
    return k == 1 || is_repeated(k) ? Verdict::doubtful : Verdict::real;
  }

  const Rows& stiffness_;
  const Rows& mass_;
  bool has_structure_ = false;  // of coupled equations, which are then the measure
  bool has_modal_coordinates_ = false;
  double typical_spring_ = 0;
  double typical_eigenvalue_ = 0;
  double stiffest_ = 0;
  std::map<double, Index> copies_;  // of each lone diagonal
};

std::vector<bool> stated_supports(const Model& model) {
  std::vector<bool> stated(model.size());
  for (const Index i : model.supports.equations) {
    if (i >= model.size()) {
      throw InputError(
          fmt::format("supports: equation {} is out of range: the model has {} equations", i + 1,
                      model.size()));
    }
    stated[i] = true;
  }
  return stated;
}

// "equation 7 has", or "equations 1, 2, 3 and 40 more have"
std::string equations_have(const std::vector<Index>& equations) {
  constexpr std::size_t kMostNamed = 12;
  if (equations.size() == 1) return fmt::format("equation {} has", equations[0] + 1);
  std::string text = "equations";
  for (std::size_t k = 0; k < std::min(equations.size(), kMostNamed); ++k) {
    text += fmt::format("{} {}", k > 0 ? "," : "", equations[k] + 1);
  }
  if (equations.size() > kMostNamed) {
    text += fmt::format(" and {} more", equations.size() - kMostNamed);
  }
  return text + " have";
}

}  // namespace

std::vector<Index> Equations::set_aside() const {
  std::vector<Index> both;
  std::ranges::merge(supports, round_off, std::back_inserter(both));
  return both;
}

Equations classify_equations(const Model& model) {
  const Rows stiffness = survey(model.stiffness);
  const Rows mass = survey(model.mass);
  const std::vector<bool> stated = stated_supports(model);
  const std::vector<bool> misaligned = misaligned_rows(model.stiffness, stiffness);
  const double penalty = penalty_level(model.stiffness, stiffness, misaligned);
  std::vector<bool> counts(model.size());
  for (Index i = 0; i < model.size(); ++i) {
    counts[i] = !misaligned[i] && stiffness.diagonal[i] < penalty;
  }
  const LoneDiagonals lone(stiffness, mass, counts);

  Equations equations{.states = std::vector(model.size(), EquationState::free)};
  for (Index i = 0; i < model.size(); ++i) {
    const bool is_round_off = misaligned[i] || lone.is_round_off(i);
    const bool is_lone = !is_round_off && !stiffness.coupled[i] && stiffness.diagonal[i] != 0;
    Verdict verdict = stated[i] ? Verdict::support : Verdict::real;
    if (is_lone && counts[i] && model.supports.rule != Supports::Rule::listed) {
      verdict = model.supports.rule == Supports::Rule::lone ? Verdict::support : lone.judge(i);
    }
    if (stiffness.diagonal[i] >= penalty) {
      equations.states[i] = EquationState::fixed;
    } else if (verdict == Verdict::support) {
      equations.states[i] = EquationState::fixed;
      equations.supports.push_back(i);
    } else if (verdict == Verdict::doubtful) {
      equations.doubtful.push_back(i);
    } else if (is_round_off || (stiffness.diagonal[i] == 0 && !stiffness.coupled[i])) {
      if (is_round_off) equations.round_off.push_back(i);
      if (mass.diagonal[i] == 0 && !mass.coupled[i]) equations.states[i] = EquationState::empty;
    }
  }
  return equations;
}

std::vector<std::string> support_warnings(const Model& model, const Equations& equations) {
  std::vector<std::string> warnings;
  if (model.supports.rule != Supports::Rule::automatic) return warnings;
  constexpr const char* kWhere = "under model: in the spec, or with --supports";
  if (!equations.supports.empty()) {
    warnings.push_back(fmt::format(
        "{} a lone diagonal in K, as FE programs leave at a support, and {} taken as fixed; if "
        "that "
        "is wrong, give supports: none, or list the supports, {}",
        equations_have(equations.supports), equations.supports.size() > 1 ? "are" : "is", kWhere));
  }
  if (!equations.doubtful.empty()) {
    warnings.push_back(fmt::format(
        "{} a lone diagonal in K, which is taken as a real spring to the ground; if it marks a "
        "support, give supports: lone, or list the supports, {} (none ends this warning)",
        equations_have(equations.doubtful), kWhere));
  }
  return warnings;
}

}  // namespace dampopt::modal
