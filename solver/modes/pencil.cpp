#include "solver/modes/pencil.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "solver/modes/precision.h"
#include "solver/sparse/ordering.h"

namespace dampopt::modal {
namespace {

// σ over the typical eigenvalue: above the rounding of rigid-body modes in 14-digit data, and below
// the modes of interest in all but very slender models.
constexpr double kFirstShift = 1e-9;
constexpr double kLargestFactorHeldTwice = 1.25e8;  // entries: 1 GB
// An equation this much softer than a neighbour, as across a bar that lies almost along an axis,
// tells nothing of the upper spectrum.
constexpr double kOvershadowedBelow = 1e-12;
// A shift that rounding leaves indefinite grows by this factor.
constexpr double kShiftGrowth = 10;
// σ is small against an eigenvalue that is the first factor above it. A new σ is the second below.
constexpr double kLeastOverShift = 10;
constexpr double kOverNewShift = 1000;

// A pivot is singular within this many times the rounding of K's entries. The elimination adds
// rounding of its own, and coarse data must not make a slender part a mechanism.
constexpr double kSingularOverRounding = 20;
constexpr double kAlwaysSingular = 1e-12;
constexpr double kNeverSingular = 1e-8;
// A load moves a mechanism if the holding springs take more than this share of its energy.
constexpr double kHeldEnergyShare = 1e-8;

// The pivots' growth that cannot carry an eigenvalue across a gap, for each relative width of it.
constexpr double kGrowthPerGap = 1e9;
constexpr double kAlwaysHarmlessGrowth = 1e4;
constexpr double kMostHarmlessGrowth = 1e7;
// Where a Sturm count is tried in turn, as shares of the leeway. Golden sections miss the round
// numbers at which a regular mesh has its singular pivots.
constexpr std::array kSturmTrials{0.0, 0.382, 0.618, 0.854, 0.146, 0.764, 0.236, 0.528};

// M may be negative by this share of its diagonal, or this many times its rounding if that is more.
constexpr double kLeastMassMargin = 1e-7;
constexpr double kMassMarginOverRounding = 100;
// An equation without mass gets this share of the rounding floor, so that its pivot is not zero.
constexpr double kMasslessMargin = 1e-3;

double lower_quartile_of_ratios(const FreeMatrices& matrices) {
  const Vector& stiffness = matrices.stiffness_diagonal;
  const Vector& mass = matrices.mass_diagonal;
  const SparseMatrix& lower = *matrices.stiffness;
  const auto [softest, stiffest] = std::ranges::minmax(stiffness);
  std::vector<bool> is_overshadowed(lower.rows);
  for (Index j = 0; j < lower.columns && softest < kOvershadowedBelow * stiffest; ++j) {
    for (auto k = lower.column_start[j]; k < lower.column_start[j + 1]; ++k) {
      const Index i = lower.row[k];
      const Index softer = stiffness[i] < stiffness[j] ? i : j;
      if (stiffness[softer] < kOvershadowedBelow * std::max(stiffness[i], stiffness[j])) {
        is_overshadowed[softer] = true;
      }
    }
  }
  Vector ratios;
  for (const Index i : matrices.with_mass) {
    if (stiffness[i] > 0 && !is_overshadowed[i]) ratios.push_back(stiffness[i] / mass[i]);
  }
  if (ratios.empty()) return 1;
  const auto quartile = ratios.begin() + std::ssize(ratios) / 4;
  std::nth_element(ratios.begin(), quartile, ratios.end());
  return *quartile;
}

// Nodes numbered from 0. Without labels, each equation is a node.
std::vector<int> number_nodes(const Model& model) {
  std::vector<int> node(model.size());
  std::iota(node.begin(), node.end(), 0);
  std::unordered_map<std::int64_t, int> numbers;
  for (std::size_t i = 0; i < model.dofs.size(); ++i) {
    node[i] = numbers.try_emplace(model.dofs[i].node, numbers.size()).first->second;
  }
  return node;
}

}  // namespace

Pencil::Pencil(const std::shared_ptr<const Model>& model, Progress progress)
    : matrices_(free_matrices(model, progress)),
      progress_(std::move(progress)),
      typical_eigenvalue_(lower_quartile_of_ratios(matrices_)),
      node_of_equation_(number_nodes(*model)),
      next_shift_(kFirstShift * typical_eigenvalue_) {}

void Pencil::warn_once(const std::string& message) {
  if (warnings_.insert(message).second) progress_.warn(message);
}

Vector Pencil::magnitude(double shift) const {
  Vector entries = matrices_.stiffness_diagonal;
  for (double& entry : entries) entry = std::abs(entry);
  linalg::add(entries, std::abs(shift), matrices_.mass_diagonal);
  return entries;
}

const std::vector<int>& Pencil::order() {
  if (order_.empty()) {
    progress_.step("ordering", 0);
    order_ = sparse::fill_reducing_order({stiffness(), 1, mass()}, node_of_equation_);
  }
  return order_;
}

sparse::Factorization Pencil::factorize(double shift,
                                        const sparse::Factorization::Options& options) {
  const sparse::SparseSum matrix{stiffness(), shift, mass()};
  if (!tree_)
    tree_ = std::make_shared<sparse::EliminationTree>(sparse::elimination_tree(matrix, order()));
  const char* stage = options.keep_factors ? "factorization" : "Sturm count";
  return {matrix, magnitude(shift), tree_, options,
          [&](double done) { progress_.step(stage, done); }};
}

sparse::Factorization Pencil::factorize_definite(double shift) {
  check_mass();
  const double rounding = std::clamp(kSingularOverRounding * matrices_.stiffness_rounding.evident,
                                     kAlwaysSingular, kNeverSingular);
  return factorize(shift, {.singular_below = rounding});
}

// A spring on one equation of each mechanism changes no other motion, since no force reaches it.
void Pencil::hold_mechanisms(const std::vector<Index>& equations) {
  const Vector entries = magnitude(typical_eigenvalue_);
  Vector springs(size());
  for (const Index i : equations) springs[i] = entries[i];
  matrices_.add_springs(springs);
  tree_.reset();
  held_equations_.insert(held_equations_.end(), equations.begin(), equations.end());
  progress_.warn(
      fmt::format("{} motion(s) with neither mass nor stiffness are held still, the first at "
                  "equation {}; they take no part in any mode",
                  equations.size(), equations.front() + 1));
}

// With so large a shift, only a mechanism leaves a row singular.
sparse::Factorization Pencil::factorize_far_from_spectrum() {
  std::optional<sparse::Factorization> factors = factorize_definite(typical_eigenvalue_);
  if (!mechanisms_held_ && !factors->singular_equations().empty()) {
    hold_mechanisms(factors->singular_equations());
    factors.reset();
    factors = factorize_definite(typical_eigenvalue_);
  }
  mechanisms_held_ = true;
  if (!factors->is_definite()) {
    refuse_stiffness(fmt::format("it has {} negative eigenvalue(s) far beyond rounding",
                                 std::max<Index>(1, factors->negative_pivots())));
  }
  return std::move(*factors);
}

void Pencil::factorize_from(double shift) {
  while (true) {
    shifted_.reset();
    if (shift >= typical_eigenvalue_) {
      shifted_ = {typical_eigenvalue_, factorize_far_from_spectrum()};
      return;
    }
    shifted_ = {shift, factorize_definite(shift)};
    if (shifted_->factors.is_definite()) return;
    shifted_.reset();
    const std::size_t held_before = held_equations_.size();
    if (!mechanisms_held_) factorize_far_from_spectrum();
    if (held_equations_.size() == held_before) {
      shift *= kShiftGrowth;
      shift_is_smallest_ = true;
    }
  }
}

Pencil::Shifted& Pencil::shifted() {
  if (!shifted_) factorize_from(next_shift_);
  return *shifted_;
}

bool Pencil::shift_below(double eigenvalue) {
  if (eigenvalue <= 0 || shift() <= eigenvalue / kLeastOverShift || shift_is_smallest_)
    return false;
  factorize_from(eigenvalue / kOverNewShift);
  return true;
}

sparse::Factorization Pencil::factorize_beside(double shift) {
  if (shifted_ && tree_->factor_size > kLargestFactorHeldTwice) {
    next_shift_ = shifted_->shift;
    shifted_.reset();
  }
  return factorize(shift, {});
}

// A pivot comes near zero where the value meets a frequency of some part of the structure, clamped
// all round. That spoils the count, but any other value nearby does as well.
SturmCount Pencil::count_below(double eigenvalue, double leeway) {
  shifted();  // holds the mechanisms, whose pivots would have any sign
  // The wider the gap, the more rounding it takes to carry an eigenvalue across.
  const double harmless_growth =
      std::clamp(kGrowthPerGap * leeway / eigenvalue, kAlwaysHarmlessGrowth, kMostHarmlessGrowth);
  Index count = 0;
  double least_growth = INFINITY;
  for (const double share : kSturmTrials) {
    const sparse::Factorization trial =
        factorize(-eigenvalue - share * leeway, {.keep_factors = false});
    const double growth = trial.singular_equations().empty() ? trial.growth() : DBL_MAX;
    if (growth < least_growth) count = trial.negative_pivots();
    least_growth = std::min(least_growth, growth);
    if (growth <= harmless_growth) break;
  }
  return {count, least_growth <= harmless_growth};
}

void Pencil::check_mass() {
  if (mass_checked_) return;
  Vector entries = matrices_.mass_diagonal;
  Vector margin = linalg::absolute_product(mass(), Vector(size(), 1));
  const double least_margin = kMasslessMargin * std::max(rounding_floor(entries), DBL_MIN);
  bool dominant = true;
  for (Index i = 0; i < size(); ++i) {
    dominant = dominant && margin[i] <= 2 * entries[i];
    margin[i] =
        std::max(kLeastMassMargin, kMassMarginOverRounding * matrices_.mass_rounding) * entries[i] +
        least_margin;
    entries[i] += margin[i];
  }
  if (!dominant) {
    const SparseMatrix margins = linalg::diagonal_matrix(margin);
    const sparse::SparseSum matrix{mass(), 1, margins};
    const sparse::Factorization factors(
        matrix, entries,
        std::make_shared<sparse::EliminationTree>(sparse::elimination_tree(matrix, order())),
        {.keep_factors = false}, [&](double done) { progress_.step("checking the mass", done); });
    if (factors.negative_pivots() > 0) {
      refuse_mass(fmt::format("it has {} negative eigenvalue(s)", factors.negative_pivots()));
    }
  }
  mass_checked_ = true;
}

bool Pencil::moves_mechanism(std::span<const double> load) {
  shifted();
  if (held_equations_.empty()) return false;
  Vector motion(load.begin(), load.end());
  factors().solve(motion);
  // Both are energies: that in the holding springs, and that of each equation yielding alone.
  const Vector entries = magnitude(typical_eigenvalue_);
  double held = 0;
  double local = 0;
  for (const Index i : held_equations_) held += entries[i] * motion[i] * motion[i];
  for (Index i = 0; i < size(); ++i) local += load[i] * load[i] / entries[i];
  return held > kHeldEnergyShare * local;
}

}  // namespace dampopt::modal
