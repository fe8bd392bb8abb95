#include "pipelines/solve/growing_basis.h"

#include <fmt/core.h>

#include <algorithm>

#include "io/store/basis_file.h"
#include "pipelines/diagnosis/phrases.h"
#include "pipelines/diagnosis/request_checks.h"
#include "solver/modes/modes.h"

namespace dampopt::pipelines {
namespace {

constexpr Index kFirstCount = 20;
// A model with no more modes than this gets them all at once.
constexpr Index kFewModes = 100;
// Growth may end with all modes for models up to this size; others stop at kMostGrownModes.
constexpr Index kLargestCompleteBasis = 4000;
constexpr Index kMostGrownModes = 400;
constexpr Index kLargestDepth = 6;
// Residual vectors stand in well for the left-out modes up to two thirds of the lowest of these.
constexpr double kBandMargin = 1.5;

}  // namespace

GrowingBasis::GrowingBasis(const std::shared_ptr<const Model>& model, const io::Spec& spec,
                           const Needs& needs, const Progress& progress)
    : structure_(model, progress), rigid_count_(spec.modes.rigid_count) {
  check_mode_limits(spec, structure_);
  const bool is_saved = !spec.basis.empty() && needs.takes_saved_basis;
  if (is_saved) modes_ = io::read_basis(spec.basis, *model);
  const bool chosen_here =
      !spec.modes.all && !spec.modes.count && !spec.modes.max_frequency && !is_saved;
  const Index lowest_modes = spec.objective ? spec.objective->lowest_modes : 0;
  modal::ModeRequest request = spec.modes;
  if (chosen_here) {
    request.all = structure_.mode_bound() <= kFewModes;
    request.count = std::min(std::max(kFirstCount, 2 * lowest_modes), structure_.largest_basis());
  }
  compute(request);

  // Modes that the spec names by number must be in the basis.
  const Index named = std::max(lowest_modes > 0 ? modes_.rigid_count + lowest_modes : 0,
                               std::ssize(spec.internal_damping.ratios) - 1);
  if (named > modes_.size()) compute({.count = named});
  const double margin = chosen_here ? kBandMargin : spec.verification.enabled ? 1 : 0;
  cover(spec, needs.load_frequency / needs.least_factor, margin,
        fmt::format("load \"{}\", up to {},", needs.load,
                    frequency_phrase(needs.load_frequency, spec.frequency_unit)));
  if (spec.objective && !spec.objective->bands.empty()) {
    check_bands_meet_spectrum(spec, modes_);
    const std::vector<criteria::Band>& bands = spec.objective->bands;
    const auto highest = std::ranges::max_element(bands, {}, &criteria::Band::to);
    cover(spec, highest->to() / needs.least_factor, margin,
          band_phrase(*spec.objective, highest - bands.begin(), spec.frequency_unit));
    check_bands_meet_spectrum(spec, modes_);
    if (are_all_bands_empty(*spec.objective, modes_)) {
      progress.warn(
          fmt::format("{}: no undamped mode lies in any band; {}", spec.file.string(), kUnitHint));
    }
  }

  most_modes_ = structure_.largest_basis();
  if (structure_.mode_bound() > kLargestCompleteBasis) {
    most_modes_ = std::min(most_modes_, std::max(kMostGrownModes, 4 * modes_.size()));
  }
}

void GrowingBasis::compute(modal::ModeRequest request) {
  request.rigid_count = rigid_count_;
  modes_ = modal::compute_modes(structure_, request, std::move(modes_));
}

void GrowingBasis::cover(const io::Spec& spec, double frequency, double margin,
                         const std::string& subject) {
  if (margin * frequency <= modes_.complete_below) return;
  try {
    compute({.max_frequency = kBandMargin * frequency});
  } catch (const ModelError&) {
    throw;
  } catch (const InputError& too_many_modes) {
    throw InputError(fmt::format("{}: {} is out of reach; {} {}", spec.file.string(), subject,
                                 kUnitHint, too_many_modes.what()));
  }
}

bool GrowingBasis::double_modes() {
  if (modes_.holds_all_modes() || modes_.size() >= most_modes_) return false;
  compute({.count = std::min(std::max(2 * modes_.size(), modes_.size() + 8), most_modes_)});
  depth_ = std::min(depth_ + 1, kLargestDepth);
  return true;
}

bool GrowingBasis::take_all_modes() {
  if (modes_.holds_all_modes() || structure_.mode_bound() > most_modes_) return false;
  compute({.all = true});
  return true;
}

}  // namespace dampopt::pipelines
