#include "solver/reduction/residual_vectors.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "solver/reduction/internal_damping.h"

namespace dampopt::modal {
namespace {

// Under Rayleigh damping, each low block matches two more terms of the series of H(λ) exactly. A
// damping ratio brings in odd powers of ω, which low blocks only approach, as slowly as 1 / blocks.
// A few more of them usually do. High blocks converge geometrically, but cost two factorizations.
constexpr Index kLowBlocksForRatios = 3;
constexpr Index kMostLowBlocks = 100;
constexpr Index kMostHighBlocks = 20;
// One more block may happen to change nothing, so blocks are added at least in pairs.
constexpr Index kBlockStep = 2;
constexpr Index kFewestHighBlocks = 4;  // fewer do not repay their factorizations
// The upper shift over the typical eigenvalue, which puts it near the top of a mesh's spectrum.
constexpr double kTopShift = 100;

// A large model solves its first high blocks on patches around the ports, which cost little enough
// for the first reduction. What is left are waves too short for the low blocks and too long for the
// patch. Each of these levels gains about a digit, and the whole model follows the last.
constexpr std::array kPatchLevels{Blocks{4, 2, true}, Blocks{6, 3, true}, Blocks{9, 4, true},
                                  Blocks{13, 5, true}, Blocks{19, 6, true}};
constexpr double kPatchShare = 0.125;  // of the equations
// With fewer equations for a port, a patch is smaller than the motions that it should hold.
constexpr Index kSmallestPatch = 1000;
// Motion at the upper shift dies away within a few elements, so it needs no more for a port.
constexpr Index kLargestUpperPatch = 10'000;
// Their few blocks do more at the typical eigenvalue itself than at the top.
constexpr double kTopShiftOfPatches = 1;
constexpr Index kFewestEquationsForPatches = 20'000;  // with fewer, factorizations are cheap

// Beside a vector for each of many ports, two factorizations cost less than further low blocks.
constexpr Blocks kFirstFocusedBlocks{2, 1};
// A load also excites the modes just above the basis, and those take low blocks.
constexpr Blocks kFirstBlocksUnderLoads{10, 1};
// The dampers' forces settle only once those resonances are resolved, so the next step is long.
constexpr Blocks kSecondBlocksUnderLoads{30, 2};

bool has_ratio_beyond_basis(const InternalDamping& damping) {
  return !damping.is_sparse() && modal_damping(damping, std::ssize(damping.ratios), 1) > 0;
}

KrylovSpace::Operators operators_beside(Pencil& pencil, Deflation& modes) {
  return {
      .solve =
          [&](Matrix loads) {
            pencil.factors().solve(loads.values);
            modes.remove_modes(loads);
            return loads;
          },
      .mass =
          [&](const Matrix& motions) { return linalg::symmetric_product(pencil.mass(), motions); },
      .deflate = [&](Matrix& loads) { modes.remove_inertia(loads); }};
}

Vector unit_load(Pencil& pencil, const Ports& ports, Index port) {
  const SparseMatrix& geometry = ports.vectors;
  Vector load(pencil.size());
  for (auto k = geometry.column_start[port]; k < geometry.column_start[port + 1]; ++k) {
    if (pencil.matrices().is_free[geometry.row[k]]) load[geometry.row[k]] = geometry.value[k];
  }
  if (pencil.moves_mechanism(load)) {
    throw InputError(
        fmt::format("{} acts on a motion that has neither mass nor stiffness, so no force "
                    "can pass through it; choose another position or direction",
                    ports.names[port]));
  }
  return load;
}

// Rounded coordinates turn a port's line a little, and no shape is exact.
double rigid_noise(const ModalBasis& basis, const SparseMatrix& geometry, Index port,
                   std::span<const double> coupling) {
  constexpr double kLineError = 1e-6;  // of coordinates with six digits
  constexpr double kShapeError = 1e-9;
  Vector uncancelled(basis.rigid_count);
  for (auto k = geometry.column_start[port]; k < geometry.column_start[port + 1]; ++k) {
    for (Index i = 0; i < basis.rigid_count; ++i) {
      uncancelled[i] += std::abs(geometry.value[k] * basis.shapes(geometry.row[k], i));
    }
  }
  return kLineError * linalg::norm(uncancelled) + kShapeError * linalg::norm(coupling);
}

// Rounding that moved ω² off zero by ν also mixed about ν / ω₁² of the lowest elastic mode into the
// rigid-body modes, and less of higher ones. Returns a bound on that share, times ω₁.
double rigid_mixing(const Pencil& pencil, const ModalBasis& basis) {
  constexpr double kMargin = 10;
  // Real couplings to rigid-body and elastic modes are of one size, and must never be cleared.
  constexpr double kLargestShare = 0.1;
  const double first_elastic =
      basis.rigid_count < basis.size() ? basis.frequency[basis.rigid_count] : basis.complete_below;
  double offset = kMargin * basis.rigid_rounding;
  // The errors may happen to cancel in ν itself, so take the size that independent ones give too.
  for (Index i = 0; i < basis.rigid_count; ++i) {
    Vector sizes(basis.shapes.column(i).begin(), basis.shapes.column(i).end());
    for (double& size : sizes) size = std::abs(size);
    Vector energies = linalg::absolute_product(pencil.stiffness(), sizes);
    for (Index k = 0; k < pencil.size(); ++k) energies[k] *= sizes[k];
    offset =
        std::max(offset, pencil.matrices().stiffness_rounding.evident * linalg::norm(energies));
  }
  return std::min(offset / first_elastic, kLargestShare * first_elastic);
}

}  // namespace

Vector modal_energies(const Reduction& reduction, Index first, Index end) {
  const double stiffness = std::pow(reduction.frequency.back(), 2) + reduction.shift;
  Vector energies;
  for (Index j = first; j < end; ++j) {
    energies.push_back(std::pow(linalg::norm(reduction.coupling.column(j)), 2) / stiffness);
  }
  return energies;
}

ResidualVectors::ResidualVectors(Pencil& pencil, const ModalBasis& basis, Ports ports,
                                 const InternalDamping& damping,
                                 std::shared_ptr<Deflation> deflation)
    : pencil_(pencil),
      basis_(basis),
      ports_(std::move(ports)),
      deflation_(deflation ? std::move(deflation)
                           : std::make_shared<Deflation>(pencil.mass(), basis.shapes)),
      space_(operators_beside(pencil, *deflation_)),
      reduction_{.frequency = basis.frequency,
                 .coupling = linalg::transposed_product(basis.shapes, ports_.vectors),
                 .rigid_count = basis.rigid_count,
                 .complete_below = basis.complete_below,
                 .rigid_mixing = rigid_mixing(pencil, basis),
                 .damping = damping} {
  for (Index j = 0; j < ports_.size(); ++j) {
    reduction_.rigid_noise.push_back(
        rigid_noise(basis, ports_.vectors, j, reduction_.coupling.column(j)));
  }
}

Index ResidualVectors::deepest() const {
  const Index affordable = std::min(kMaxModes, kMaxShapeEntries / pencil_.size());
  if (affordable >= pencil_.size()) return pencil_.size();
  return affordable / std::max<Index>(1, ports_.size());
}

void ResidualVectors::start(const Report& report) {
  if (basis_.holds_all_modes() && !basis_.has_massless_motion) return;
  if (!basis_.holds_all_modes()) pencil_.shift_below(std::pow(basis_.complete_below, 2));
  reduction_.shift = pencil_.shift();
  for (Index first = 0; first < ports_.size(); first += KrylovSpace::kLoadsAtOnce) {
    const Index end = std::min(first + KrylovSpace::kLoadsAtOnce, ports_.size());
    report(static_cast<double>(first) / ports_.size());
    Matrix loads(pencil_.size(), 0);
    for (Index j = first; j < end; ++j) linalg::append_column(loads, unit_load(pencil_, ports_, j));
    space_.start_from(std::move(loads), modal_energies(reduction_, first, end));
  }
}

bool ResidualVectors::uses_patches() const {
  const Index points = std::ssize(point_loads(ports_.vectors));
  // The first reduction and the first step of its verification must fit.
  return points > 0 && pencil_.size() >= kFewestEquationsForPatches && fits(kPatchLevels[1]) &&
         kPatchShare * pencil_.size() >= kSmallestPatch * points;
}

Index ResidualVectors::room_for_low_blocks(const Blocks& blocks) const {
  return deepest() - 2 * blocks.high - (blocks.on_patches ? 0 : 2 * patch_blocks_);
}

std::optional<Blocks> ResidualVectors::next_patch_level(const Blocks& blocks) const {
  for (std::size_t k = 1; k < kPatchLevels.size(); ++k) {
    if (blocks == kPatchLevels[k - 1] && fits(kPatchLevels[k])) return kPatchLevels[k];
  }
  return std::nullopt;
}

Blocks ResidualVectors::blocks_of_depth(Index depth) const {
  if (focus_ && depth == kDefaultDepth && has_ratio_beyond_basis(reduction_.damping))
    return first_focused_;
  if (focus_) return focus_->blocks_of_depth(depth);
  if (!has_ratio_beyond_basis(reduction_.damping)) return {depth};
  if (depth == kDefaultDepth && uses_patches()) return kPatchLevels.front();
  const Blocks with_high{depth + kBlockStep, depth + kBlockStep};
  if (depth > kDefaultDepth && fits(with_high)) return with_high;
  return {std::max(depth, std::min(kLowBlocksForRatios * depth, deepest() / 2))};
}

Blocks ResidualVectors::blocks_reached() const {
  return reduction_.blocks.on_patches ? reduction_.blocks : blocks_of_depth(reduction_.depth);
}

bool ResidualVectors::is_provisional() const {
  return next_patch_level(reduction_.blocks) && !is_exhausted();
}

Blocks ResidualVectors::blocks_beyond(const Blocks& blocks) const {
  if (focus_ && blocks == kFirstBlocksUnderLoads && focus_->fits(kSecondBlocksUnderLoads))
    return kSecondBlocksUnderLoads;
  if (focus_) return focus_->blocks_beyond(blocks);
  if (const std::optional<Blocks> next = next_patch_level(blocks)) return *next;
  const bool low_ones_are_spent = blocks.low > kLowBlocksForRatios * kDefaultDepth;
  if (has_ratio_beyond_basis(reduction_.damping) && (blocks.high > 0 || low_ones_are_spent)) {
    const Blocks more{blocks.low + kBlockStep,
                      std::max(kFewestHighBlocks, blocks.high + kBlockStep)};
    if (fits(more) && more.high <= kMostHighBlocks) return more;
  }
  const Index low = std::min({blocks.low + std::max(kBlockStep, blocks.low / 2), kMostLowBlocks,
                              room_for_low_blocks(blocks)});
  return {std::max(low, blocks.low), blocks.high, blocks.on_patches};
}

std::array<double, 2> ResidualVectors::high_shifts(double top) const {
  const double lowest = std::pow(basis_.complete_below, 2) + reduction_.shift;
  const double typical = std::max(lowest, pencil_.typical_eigenvalue());
  return {std::sqrt(lowest) * std::sqrt(typical), top * typical};
}

void ResidualVectors::solve_patches() {
  const std::vector<Index> least_size = patch_sizes(pencil_, ports_.vectors);
  auto size = static_cast<Index>(kPatchShare * pencil_.size());
  for (const double shift : high_shifts(kTopShiftOfPatches)) {
    std::vector<Index> equations;
    for (Index i = 0; i < pencil_.size(); ++i) {
      if (least_size[i] < size) equations.push_back(i);
    }
    PatchMotions patch(pencil_, ports_.vectors, std::move(equations), shift,
                       kPatchLevels.back().high);
    if (!patch.is_empty()) patches_.push_back(std::move(patch));
    size = std::min(size, kLargestUpperPatch * std::ssize(point_loads(ports_.vectors)));
  }
  const Blocks& last = kPatchLevels.back();
  space_.reserve(std::min(last.low + 2 * last.high, deepest()) * ports_.size());
}

Matrix ResidualVectors::loads_from_patches(Index count) {
  if (patch_blocks_ == 0) solve_patches();
  Matrix motions(pencil_.size(), 0);
  for (const PatchMotions& patch : patches_) {
    reduction_.high_shifts.push_back(patch.shift());
    patch.append_blocks(patch_blocks_, count, motions);
  }
  patch_blocks_ = count;
  if (motions.columns == 0) return {};
  Matrix loads = linalg::symmetric_product(pencil_.stiffness(), motions);
  linalg::add(loads.values, reduction_.shift,
              linalg::symmetric_product(pencil_.mass(), motions).values);
  return loads;
}

Matrix ResidualVectors::loads_from_whole_model(Index count, const Report& report) {
  Matrix loads;
  for (const double shift : high_shifts(kTopShift)) {
    const sparse::Factorization factors = pencil_.factorize_beside(shift);
    if (!factors.is_definite()) continue;  // the rounding of a singular M has outweighed K
    reduction_.high_shifts.push_back(shift);
    const auto solve = [&](Matrix columns) {
      factors.solve(columns.values);
      deflation_->remove_modes(columns);
      return columns;
    };
    linalg::append_columns(loads, space_.loads_of_other_shift(solve, exact_high_blocks_, count,
                                                              [&](double) { report(0); }));
  }
  exact_high_blocks_ = count;
  return loads;
}

void ResidualVectors::add_high_blocks(const Blocks& blocks, const Report& report) {
  reduction_.high_shifts.clear();
  space_.widen(blocks.on_patches ? loads_from_patches(blocks.high)
                                 : loads_from_whole_model(blocks.high, report),
               report);
  reduction_.blocks.high = blocks.high;
  reduction_.blocks.on_patches = blocks.on_patches;
}

const Reduction& ResidualVectors::deepen(const Blocks& blocks, const Report& report) {
  if (focus_) {
    const Index known = focus_->space_.loads().columns;
    focus_->deepen(blocks, [&](double done) { report(done / 2); });
    const Matrix& loads = focus_->space_.loads();
    space_.widen(linalg::column_range(loads, known, loads.columns),
                 [&](double done) { report((1 + done) / 2); });
    return project();
  }
  // Beside all modes only massless flexibility is left, and the first block holds it.
  const Index low = basis_.holds_all_modes() ? std::min<Index>(blocks.low, 1) : blocks.low;
  const double all = low + 2 * blocks.high;
  for (Index& block = reduction_.blocks.low; block < low && !is_exhausted(); ++block) {
    const Report within_block = [&](double done) { report((block + done) / all); };
    if (block == 0) {
      start(within_block);
    } else {
      space_.deepen(within_block);
    }
  }
  if (blocks.high > reduction_.blocks.high && !basis_.holds_all_modes() && !is_exhausted()) {
    add_high_blocks(blocks, [&](double done) { report((low + done * (all - low)) / all); });
  }
  return project();
}

void ResidualVectors::check_room(Index depth) const {
  if (std::min(depth, pencil_.size()) > deepest()) {
    throw InputError(fmt::format(
        "{} positions need {} residual vectors of {} equations, but the limits are {} "
        "vectors, and {} for vectors times equations; use fewer positions",
        ports_.size(), ports_.size() * depth, pencil_.size(), kMaxModes, kMaxShapeEntries));
  }
}

const Reduction& ResidualVectors::reach_statically() {
  check_room(1);
  reduction_.depth = 1;
  return deepen({1}, [&](double done) { pencil_.progress().step("residual vectors", done); });
}

const Reduction& ResidualVectors::focus(const Matrix& loads, Index depth, bool for_responses) {
  focus_ = of_loads(loads);
  const bool goes_deep = for_responses && focus_->fits(kFirstBlocksUnderLoads);
  first_focused_ = goes_deep ? kFirstBlocksUnderLoads : kFirstFocusedBlocks;
  reduction_.depth = depth;
  return deepen(blocks_of_depth(depth),
                [&](double done) { pencil_.progress().step("residual vectors", done); });
}

const Reduction& ResidualVectors::reach(Index depth) {
  check_room(depth);
  reduction_.depth = depth;
  const Report report = [&](double done) { pencil_.progress().step("residual vectors", done); };
  deepen(blocks_of_depth(depth), report);
  if (!reduction_.damping.rest) return reduction_;
  // The structure's own dashpots push it as the devices do.
  return widen(linalg::symmetric_product(*reduction_.damping.rest, basis_.shapes), {depth},
               [&](double) { report(1); });
}

std::unique_ptr<ResidualVectors> ResidualVectors::of_loads(const Matrix& loads) const {
  Ports own{.vectors = {.rows = pencil_.size()}};
  for (Index j = 0; j < loads.columns; ++j) own.add("the damping matrix", loads.column(j));
  InternalDamping law = reduction_.damping;
  law.rest = nullptr;
  return std::make_unique<ResidualVectors>(pencil_, basis_, std::move(own), law, deflation_);
}

void ResidualVectors::add_beside(const Matrix& loads, const Blocks& blocks, const Report& report) {
  const std::unique_ptr<ResidualVectors> other = of_loads(loads);
  other->deepen(blocks, [&](double done) { report(done / 2); });
  space_.widen(other->space_.loads(), [&](double done) { report((1 + done) / 2); });
}

const Reduction& ResidualVectors::widen(const Matrix& loads, const Blocks& blocks,
                                        const Report& report) {
  add_beside(loads, blocks, report);
  return project();
}

const Reduction& ResidualVectors::project() {
  linalg::SymmetricEigen pairs = space_.ritz_pairs();
  rotation_ = std::move(pairs.vectors);
  reduction_.residual_mass = std::move(pairs.values);
  reduction_.residual_coupling = linalg::transposed_product(
      rotation_, linalg::transposed_product(space_.motions(), ports_.vectors));
  if (const std::shared_ptr<const SparseMatrix>& rest = reduction_.damping.rest) {
    Matrix all = basis_.shapes;
    if (rotation_.rows > 0)
      linalg::append_columns(all, linalg::product(space_.motions(), rotation_));
    reduction_.damping_rest =
        linalg::transposed_product(all, linalg::symmetric_product(*rest, all));
  }
  return reduction_;
}

Matrix ResidualVectors::motion(const Matrix& coordinates) const {
  if (coordinates.rows == 0) return {pencil_.size(), coordinates.columns};
  return linalg::product(space_.motions(), linalg::product(rotation_, coordinates));
}

}  // namespace dampopt::modal
