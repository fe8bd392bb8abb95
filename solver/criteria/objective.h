#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "solver/criteria/role.h"

// Every objective, by the name that a spec gives it. Each is defined in objectives/<name>.cpp.
#define DAMPOPT_OBJECTIVES(X) \
  X(abscissa)                 \
  X(fixed_ellipses)           \
  X(variable_ellipses)        \
  X(damping_ratio)            \
  X(total_viscosity)          \
  X(energy)                   \
  X(total_mass)               \
  X(response)

namespace dampopt::criteria {

#define DAMPOPT_ENUMERATOR(name) name,
enum class ObjectiveType { DAMPOPT_OBJECTIVES(DAMPOPT_ENUMERATOR) };
#undef DAMPOPT_ENUMERATOR

struct Band {
  double center = 0;          // rad/s
  double half_width = 0;      // rad/s
  double decay = 0;           // fixed_ellipses: the semi-axis a, 1/s
  double weight = 1;          // variable_ellipses, damping_ratio
  std::optional<double> cap;  // variable_ellipses: the largest semi-axis that counts, 1/s
  double ratio = 0;           // total_viscosity, total_mass: what each mode must reach

  double from() const { return center - half_width; }
  double to() const { return center + half_width; }
  bool holds(double frequency) const { return std::abs(frequency - center) <= half_width; }

  // Widened by a tenth of each edge, which is about how well a model knows its frequencies.
  Band cleared() const {
    constexpr double kClearance = 0.1;
    return {center + kClearance * half_width, half_width + kClearance * center};
  }
};

struct Objective {
  ObjectiveType type = ObjectiveType::abscissa;
  std::vector<Band> bands;
  double eta = 0;                        // the real part of the ellipses' centres, 1/s
  std::optional<double> abscissa_limit;  // 1/s, negative
  Index lowest_modes = 0;                // energy
  // Whether a mode stops counting for a band of damping ratios as soon as it has left it.
  bool allow_detuning = false;

  // response: over these of the problem's responses, each times its weight.
  enum class Combine { max, sum, srss };
  std::vector<Index> of;
  Combine combine = Combine::max;

  // Where the highest band ends, in rad/s; 0 without any.
  double top() const { return bands.empty() ? 0 : std::ranges::max(bands, {}, &Band::to).to(); }
};

struct Criterion;
struct Setting;

// One row of the table of objectives: all that the rest of the program knows of a type.
struct ObjectiveTraits {
  Criterion (*make)(const Objective&, const Setting&) = nullptr;
  Quantity quantity = Quantity::spectral_abscissa;  // of the stated objective
  bool is_maximized = false;

  std::vector<std::string_view> keys;       // the fields of Objective that it reads
  std::vector<std::string_view> band_keys;  // those of Band
  std::optional<Quantity> band_quantity;    // what it measures in a band

  bool has_slack = false;     // a little of it may be given up for a large gain
  double least_saving = 0.1;  // the part of the cost that is such a gain
  bool has_default_abscissa_limit = false;
  bool has_barrier = false;  // on the abscissa, while that is above its limit

  // Filled in by the table.
  ObjectiveType type = ObjectiveType::abscissa;
  std::string_view name;
};

std::span<const ObjectiveTraits> objective_table();

inline const ObjectiveTraits& traits(ObjectiveType type) {
  return objective_table()[static_cast<std::size_t>(type)];
}

}  // namespace dampopt::criteria
