#include "solver/response/survey.h"

#include <algorithm>

#include "solver/response/curve.h"

namespace dampopt::response {
namespace {

// Interpolation tells a peak's height to better than this.
constexpr double kContendingShare = 0.9;

void keep_larger(Reading& largest, const Reading& other) {
  if (!largest.source || other.value > largest.value) largest = other;
}

}  // namespace

std::vector<Reading> Survey::readings() const {
  std::vector<Reading> all = responses;
  for (const Duty& duty : duties) all.insert(all.end(), {duty.force, duty.stroke, duty.velocity});
  return all;
}

Survey survey(const LoadedSystem& loaded, std::span<const DeviceValues> devices,
              const spectrum::Spectrum& spectrum, std::span<const Response> responses) {
  std::vector<Response> all(responses.begin(), responses.end());
  for (Index j = 0; j < std::ssize(devices); ++j) {
    for (const Quantity quantity : {Quantity::force, Quantity::stroke, Quantity::stroke_velocity}) {
      all.emplace_back();
      if (!devices[j].is_absent()) all.back().channels = {{quantity, j}};
    }
  }
  const auto stiffness = std::make_shared<spectrum::DynamicStiffness>(loaded.system, devices);
  std::vector<Reading> largest(all.size());
  std::vector<Curve> curves;
  for (Index k = 0; k < std::ssize(loaded.loading.loads); ++k) {
    const Load& load = loaded.loading.loads[k];
    Trace trace{std::ssize(channels_under(load, responses))};
    const LoadResponse found(stiffness, spectrum, loaded.loading, k, channels_under(load, all),
                             kContendingShare, &trace);
    add_curves(found, std::move(trace), responses, curves);
    const std::vector<double> scales = found.scales();
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (!all[i].counts(load)) continue;
      if (i >= responses.size() && all[i].channels.empty()) {
        keep_larger(largest[i],
                    {.is_random = load.density.has_value(), .source = load.source, .load = k});
      }
      for (const Channel channel : all[i].channels) {
        Reading reading = found.reading(channel);
        reading.scale = scales[found.index_of(channel)];
        keep_larger(largest[i], reading);
      }
    }
  }
  Survey found{{largest.begin(), largest.begin() + std::ssize(responses)}, {}, std::move(curves)};
  for (std::size_t i = responses.size(); i < all.size(); i += 3) {
    found.duties.push_back({largest[i], largest[i + 1], largest[i + 2]});
  }
  return found;
}

Survey worst_of(std::span<const Survey> surveys) {
  Survey worst = surveys.front();
  for (Index v = 1; v < std::ssize(surveys); ++v) {
    const auto offer = [v](Reading& largest, Reading other) {
      other.variation = v;
      if (other.source) keep_larger(largest, other);
    };
    for (std::size_t k = 0; k < worst.responses.size(); ++k) {
      offer(worst.responses[k], surveys[v].responses[k]);
    }
    for (std::size_t j = 0; j < worst.duties.size(); ++j) {
      for (const auto part : {&Duty::force, &Duty::stroke, &Duty::velocity}) {
        offer(worst.duties[j].*part, surveys[v].duties[j].*part);
      }
    }
  }
  return worst;
}

}  // namespace dampopt::response
