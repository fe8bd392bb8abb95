#include "solver/response/singularities.h"

#include <algorithm>
#include <cmath>

#include "solver/linalg/products.h"

namespace dampopt::response {
namespace {

// A smaller damping ratio is rounding.
constexpr double kUndampedRatio = 1e-10;
// An undamped mode is excited if it makes up most of y this near to it, relatively. That leaves
// out a mode which only the error in its shape couples to the load or to the channel.
constexpr double kBesideMode = 1e-5;
// y is even in ω, so this part of the slowest eigenvalue stands for 0 to ten digits.
constexpr double kNearRest = 1e-5;
// The powers of ω at either end are read off this far beyond all eigenvalues, and a decade further.
constexpr double kFarOut = 100;
// There, a variance that is this small against that at the slowest eigenvalue is rounding.
constexpr double kRoundingVariance = 1e-14;
// Poles are one if they lie within this part of their distance from the real axis.
constexpr double kSamePole = 0.2;

// What grows without bound if the response does: |y|², or the variance within a decade.
double growth(const Transfer& transfer, const Sample& sample, Index channel) {
  const std::optional<Density>& density = transfer.load().density;
  return sample.square(channel) * (density ? sample.frequency * density->at(sample.frequency) : 1);
}

}  // namespace

PoleProbe probe_pole(const Transfer& transfer, Complex pole) {
  const double frequency = std::clamp(std::abs(pole), transfer.load().from, transfer.load().to);
  return {transfer.at(frequency, true), std::abs(pole - frequency)};
}

std::optional<spectrum::Spectrum> fenced_spectrum(const ModalSystem& system,
                                                  std::span<const DeviceValues> devices,
                                                  spectrum::Spectrum known) {
  constexpr double kLeastRatio = 0.005;
  constexpr double kWideRatio = 0.5;  // a pole with this one is as good as any other of its size
  const double last_mode = system.frequency[system.mode_count() - 1];
  const auto is_narrow = [](Complex lambda) {
    return spectrum::damping_ratio(lambda) < kLeastRatio;
  };
  if (!system.is_proportional() || system.residual_count == 0 || last_mode == 0 ||
      std::ranges::any_of(known.eigenvalues, is_narrow) ||
      std::ranges::any_of(devices, &DeviceValues::is_tuned)) {
    return std::nullopt;
  }
  std::erase_if(known.eigenvalues, [&](Complex lambda) { return lambda.imag() > last_mode; });

  // No eigenvalue lies beyond the norms of the damping and of the root of the stiffness.
  double damping = system.damping.back();
  double stiffness = std::pow(system.frequency.back(), 2);
  for (Index j = 0; j < std::ssize(devices); ++j) {
    const double mobility = std::pow(linalg::norm(system.coupling.column(j)), 2);
    const DeviceValues& device = devices[j];
    damping += device.viscosity * mobility;
    stiffness += (device.has_support() ? device.support_stiffness : device.stiffness) * mobility;
  }
  for (double size = last_mode; size < std::max(damping, std::sqrt(stiffness));) {
    const Index above =
        std::min<Index>(std::ranges::lower_bound(system.frequency, size) - system.frequency.begin(),
                        system.size() - 1);
    const Index below = std::max(above - 1, system.mode_count() - 1);
    const auto ratio_of = [&](Index i) { return system.damping[i] / (2 * system.frequency[i]); };
    const double ratio = size * size > stiffness
                             ? kWideRatio
                             : std::min({ratio_of(below), ratio_of(above), kWideRatio});
    if (ratio < kLeastRatio) return std::nullopt;
    known.eigenvalues.emplace_back(-ratio * size, size);
    size *= 1 + 2 * ratio;
  }
  return known;
}

Singularities find_singularities(const Transfer& transfer, const spectrum::Spectrum& spectrum) {
  const Load& load = transfer.load();
  Singularities found{.infinite = std::vector<std::optional<Reading>>(transfer.size())};
  const auto mark = [&](Unbounded cause, double frequency, const auto& is_infinite) {
    for (Index channel = 0; channel < transfer.size(); ++channel) {
      if (found.infinite[channel] || !is_infinite(channel)) continue;
      found.infinite[channel] = {std::numeric_limits<double>::infinity(), cause, frequency};
    }
  };

  std::vector<Complex> all;
  for (const Complex lambda : spectrum.eigenvalues) {
    if (lambda != 0.0) all.emplace_back(lambda.imag(), -lambda.real());
  }
  std::ranges::sort(all, {}, [](Complex pole) { return std::norm(pole); });
  const bool floats = spectrum.fixed_zeros > 0 || all.size() < spectrum.eigenvalues.size();
  const double slowest = all.empty() ? 1 : std::abs(all.front());
  const double fastest = all.empty() ? 1 : std::abs(all.back());
  found.lowest = kNearRest * (load.to > 0 ? std::min(slowest, load.to) : slowest);

  if (floats && load.from > 0) found.poles.emplace_back(0);
  for (const Complex pole : all) {
    const double rounding = kUndampedRatio * pole.real();
    if (pole.imag() <= rounding && pole.real() + rounding >= load.from &&
        pole.real() - rounding <= load.to) {
      const double distance = kBesideMode * pole.real();
      const PoleProbe probe{transfer.at(pole.real() + distance, true), distance};
      mark(Unbounded::undamped_mode, pole.real(),
           [&](Index channel) { return 2 * probe.own(channel) > probe.whole(channel); });
    } else if (std::ranges::none_of(found.poles, [&](Complex known) {
                 return std::norm(pole - known) <= std::pow(kSamePole * pole.imag(), 2);
               })) {
      found.poles.push_back(pole);
    }
  }

  // Each grows as a whole power of ω, so by a factor of 10 or more over a decade if at all.
  const auto mark_growing = [&](Unbounded cause, double frequency, double further) {
    const Sample within = transfer.at(slowest * (1 + kBesideMode) / 2, false);
    const Sample near = transfer.at(frequency, false);
    const Sample far = transfer.at(further, false);
    mark(cause, 0, [&](Index channel) {
      const double there = growth(transfer, near, channel);
      return growth(transfer, far, channel) > 3 * there &&
             there > kRoundingVariance * growth(transfer, within, channel);
    });
  };
  if (floats && load.from == 0) {
    mark_growing(Unbounded::free_structure, slowest / kFarOut, slowest / (10 * kFarOut));
  }
  if (load.density && std::isinf(load.to)) {
    const double top = std::max(fastest, load.density->soil ? load.density->soil->frequency : 0);
    mark_growing(Unbounded::endless_density, kFarOut * top, 10 * kFarOut * top);
  }
  return found;
}

}  // namespace dampopt::response
