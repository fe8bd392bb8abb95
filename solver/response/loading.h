#pragma once

// Loads and outputs in the coordinates of one ModalSystem. With the time factor exp(iωt) and
// λ = iω, a load f gives the motion x of Q(λ) x = f; see spectrum/dynamic_stiffness.h.

#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "solver/core/device_values.h"
#include "solver/core/modal_system.h"

namespace dampopt::response {

// The one-sided density S(ω) of a stationary process, per rad/s: its variance is ∫ S dω from 0.
// A density per Hz is 2π times this one, and a two-sided one is half of it.
struct Density {
  struct Filter {
    double frequency = 0;  // rad/s, positive
    double ratio = 0;      // positive
  };
  struct Point {
    double frequency = 0;  // rad/s, positive
    double density = 0;    // positive
  };

  // S is the product of those that are given. `intensity` alone is white noise.
  double intensity = 1;
  // Kanai-Tajimi: (ω_g⁴ + 4 ζ² ω_g² ω²) / ((ω_g² - ω²)² + 4 ζ² ω_g² ω²).
  std::optional<Filter> soil;
  // With `soil`, Clough-Penzien: ω⁴ / ((ω_f² - ω²)² + 4 ζ² ω_f² ω²).
  std::optional<Filter> high_pass;
  // By ascending frequency, and straight between the points on logarithmic axes. The load's range
  // lies within it.
  std::vector<Point> table;

  double at(double frequency) const;
  // The table's S is ω^exponent from this frequency up to `end`.
  struct Stretch {
    double exponent = 0;
    double end = std::numeric_limits<double>::infinity();
  };
  Stretch stretch(double frequency) const;
};

// The supports accelerate as ι a(t). Coordinates are then relative to the ground, and the load's
// pattern is -M ι.
struct GroundMotion {
  // (r) gᵀι of a tuned mass, which the ground loads with -m gᵀι a. It is 0 for every other device.
  std::vector<double> at_devices;
  // (outputs) cᵀι, which makes an acceleration absolute: λ² cᵀu + cᵀι a.
  std::vector<double> at_outputs;
};

struct ShortRule;

// One pattern of forces: the sum of factor × port.
struct Load {
  struct Part {
    Index port = 0;
    Complex factor = 1;
  };

  // The load of the spec that this is, or is a part of: a stream of pedestrians gives one for each
  // mode that it excites.
  Index source = 0;
  std::vector<Part> parts;
  std::optional<GroundMotion> ground;

  // In rad/s. A harmonic load has the worst frequency of this finite range, which may be a single
  // one. A random load is cut off outside it.
  double from = 0;
  double to = std::numeric_limits<double>::infinity();
  std::optional<Density> density;  // makes it random: the pattern times that process

  // A sparse stream grows as the root of the damping ratio of the mode whose coordinate x_i is this
  // port. The pattern is that at the ratio 1, and is multiplied by √ξ. The effective ratio ξ is
  // that of a lone mode with the same peak: ξ = |f_i| / (2 max |λ² x_i|), over the range.
  std::optional<Index> sparse_stream_port;

  // How the variances under a random load are integrated: to this relative tolerance, or by a rule
  // that was made for the same channels and a design nearby.
  double variance_tolerance = 1e-10;
  std::shared_ptr<const ShortRule> short_rule;
};

struct Loading {
  // (n + s, ports) Φᵀ b over the modal and the massless coordinates, for each output c, whose
  // motion is cᵀu, and then for the loads' patterns.
  Matrix ports;
  std::vector<Load> loads;
};

// A structure under its loads: the model as given, or one variation of it. All have the same
// devices, outputs and sources of loads.
struct LoadedSystem {
  ModalSystem system;
  Loading loading;
  double viscosity_factor = 1;  // of every device; positive

  std::vector<DeviceValues> acting(std::span<const DeviceValues> devices) const;
};

enum class Quantity : std::uint8_t {
  displacement,     // of a port
  velocity,         //
  acceleration,     // absolute under ground motion
  force,            // of a device: (k + λ v) times its stroke
  stroke,           // across its dashpot; 0 for a device that is absent
  stroke_velocity,  // λ times that
};

constexpr bool is_of_device(Quantity quantity) {
  return quantity >= Quantity::force;
}

// One quantity at one port or device.
struct Channel {
  Quantity quantity = Quantity::displacement;
  Index position = 0;

  bool operator==(const Channel&) const = default;
};

// Something to be known or limited: the largest value of its channels under the loads that count.
struct Response {
  std::vector<Channel> channels;
  std::optional<Index> source;  // of those loads; all if absent
  std::optional<double> limit;  // positive; makes it a demand
  double weight = 1;            // positive; in the objective `response`

  bool counts(const Load& load) const { return source.value_or(load.source) == load.source; }
};

// Those of the responses that count this load, each once.
std::vector<Channel> channels_under(const Load& load, std::span<const Response> responses);

}  // namespace dampopt::response
