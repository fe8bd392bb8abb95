#include "solver/response/variance.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "solver/linalg/symmetric_eigen.h"
#include "solver/spectrum/coupled_system.h"

namespace dampopt::response {
namespace {

constexpr int kMostNodes = 14;
// Near 0 the integrand can be ω⁸, for which so many more nodes are exact.
constexpr double kNodesForPowers = 4;

using Rule = std::vector<Variances::Node>;  // on [0, 1]

// By the method of Golub and Welsch.
const Rule& gauss_rule(double nodes) {
  static const std::array<Rule, kMostNodes> rules = [] {
    std::array<Rule, kMostNodes> all;
    for (Index n = 1; n <= kMostNodes; ++n) {
      Matrix jacobi(n, n);
      for (Index k = 1; k < n; ++k) jacobi(k, k - 1) = k / std::sqrt(4.0 * k * k - 1);
      const linalg::SymmetricEigen pairs = linalg::symmetric_eigen(std::move(jacobi));
      for (Index k = 0; k < n; ++k) {
        all.at(n - 1).push_back({(1 + pairs.values[k]) / 2, std::pow(pairs.vectors(0, k), 2)});
      }
    }
    return all;
  }();
  return rules.at(static_cast<std::size_t>(std::clamp<double>(std::ceil(nodes), 1, kMostNodes)) -
                  1);
}

struct Pole {
  Complex frequency;
  std::vector<double> part;  // (channels) in each variance; empty where it is taken as all of it
  double digits = 0;         // log(share / tolerance), by the variances so far

  // The nodes that a panel from 0 to 1 needs, if the pole lies at `z`.
  double nodes(Complex z) const {
    return digits > 0 ? digits / (2 * std::acosh(std::max(std::abs(z) + std::abs(z - 1.0), 1.0)))
                      : 0;
  }
  // The longest panel from this frequency on that needs no more than kMostNodes.
  double longest(double start) const {
    if (digits <= 0) return std::numeric_limits<double>::infinity();
    const double axis = std::cosh(digits / (2 * kMostNodes));
    const Complex ahead = frequency - start;
    return 2 * (axis * std::abs(ahead) - ahead.real()) / (axis * axis - 1);
  }
};

class Quadrature {
 public:
  Quadrature(const Transfer& transfer, const Singularities& singularities)
      : transfer_(transfer),
        singularities_(singularities),
        density_(transfer.load().density.value()),
        found_{std::vector<double>(transfer.size()), std::vector<double>(transfer.size())},
        largest_(transfer.size()) {
    for (const Complex pole : singularities.poles) add_pole(pole);
    for (const std::optional<Density::Filter>& filter : {density_.soil, density_.high_pass}) {
      if (!filter) continue;
      for (const Complex lambda :
           spectrum::mode_poles(filter->frequency, 2 * filter->ratio * filter->frequency)) {
        poles_.push_back({{lambda.imag(), -lambda.real()}});
      }
    }
  }

  Variances run() {
    const Load& load = transfer_.load();
    for (double start = load.from; start < load.to;) {
      weigh_poles();
      if (std::isinf(load.to) && start > 0 && add_last_panel(start)) break;
      start = add_panel(start);
    }
    for (const Complex pole : singularities_.poles) found_.poles.push_back(measured(pole));
    return std::move(found_);
  }

 private:
  // The integrand's residue there is about distance × own × (own + 2 whole) × S / 2.
  void add_pole(Complex frequency) {
    Pole& pole = poles_.emplace_back(Pole{frequency});
    const Load& load = transfer_.load();
    if (std::abs(frequency) <= load.from || std::abs(frequency) >= load.to) return;
    const PoleProbe& probe =
        probes_.emplace_back(frequency, probe_pole(transfer_, frequency)).second;
    // A table's S may be far larger elsewhere within the pole's width.
    double density = density_.at(probe.sample.frequency);
    for (const Density::Point& point : density_.table) density = std::max(density, point.density);
    for (Index c = 0; c < transfer_.size(); ++c) {
      pole.part.push_back(std::numbers::pi * probe.distance * density * probe.own(c) *
                          (probe.own(c) + 2 * probe.whole(c)));
    }
  }

  // One outside the range counts as if it made up the whole variance at its nearer end.
  Variances::Pole measured(Complex frequency) const {
    const Load& load = transfer_.load();
    Variances::Pole pole{frequency, std::clamp(std::abs(frequency), load.from, load.to)};
    const auto probe = std::ranges::find(probes_, frequency, &Probed::first);
    if (probe == probes_.end()) {
      double weights = 0;
      for (const Variances::Node& node : found_.nodes) weights += node.weight;
      pole.height = 1 / std::sqrt(weights);
      return pole;
    }
    for (Index c = 0; c < transfer_.size(); ++c) {
      if (found_.variance[c] == 0) continue;
      pole.height = std::max(pole.height, probe->second.own(c) / std::sqrt(found_.variance[c]));
    }
    return pole;
  }

  void weigh_poles() {
    for (Pole& pole : poles_) {
      double share = pole.part.empty() ? 1 : 0;
      for (std::size_t c = 0; c < pole.part.size() && share < 1; ++c) {
        if (singularities_.infinite[c] || pole.part[c] == 0) continue;
        share = std::max(share, std::min(pole.part[c] / found_.variance[c], 1.0));
      }
      pole.digits = std::log(share / transfer_.load().variance_tolerance);
    }
  }

  // Returns its end.
  double add_panel(double start) {
    // A power of ω is as smooth as a pole at 0, or at this distance for a steep one.
    const Density::Stretch stretch = density_.stretch(start);
    const Pole power{.frequency = start - start / std::max(std::abs(stretch.exponent) / 2, 1.0),
                     .digits = -std::log(transfer_.load().variance_tolerance)};
    const bool has_table = !density_.table.empty();
    double end = std::min(transfer_.load().to, stretch.end);
    if (has_table) end = std::min(end, start + power.longest(start));
    for (const Pole& pole : poles_) end = std::min(end, start + pole.longest(start));
    if (std::isinf(end)) end = start + singularities_.lowest;  // no pole matters

    const double length = end - start;
    double nodes = 0;
    for (const Pole& pole : poles_) {
      nodes = std::max(nodes, pole.nodes((pole.frequency - start) / length));
    }
    const double for_power = power.nodes((power.frequency - start) / length);
    nodes = std::max(nodes, has_table ? for_power : std::min(for_power, nodes + kNodesForPowers));
    for (const auto& [place, weight] : gauss_rule(nodes)) {
      add_node(start + length * place, length * weight);
    }
    return end;
  }

  // In t = start/ω, from 0 to 1. Returns false if some pole is too near for that.
  bool add_last_panel(double start) {
    for (const Pole& pole : poles_) {
      if (pole.frequency != 0.0 && pole.nodes(start / pole.frequency) > kMostNodes) return false;
    }
    for (const auto& [t, weight] : gauss_rule(kMostNodes))
      add_node(start / t, weight * start / (t * t));
    return true;
  }

  void add_node(double frequency, double weight) {
    const double density = density_.at(frequency);
    found_.nodes.push_back({frequency, weight * density});
    const Sample sample = transfer_.at(frequency, false);
    for (Index c = 0; c < transfer_.size(); ++c) {
      found_.variance[c] += weight * density * sample.square(c);
      const double height = frequency * density * sample.square(c);
      if (height < largest_[c]) continue;
      largest_[c] = height;
      found_.frequency[c] = frequency;
    }
  }

  const Transfer& transfer_;
  const Singularities& singularities_;
  const Density& density_;
  std::vector<Pole> poles_;
  using Probed = std::pair<Complex, PoleProbe>;
  std::vector<Probed> probes_;
  Variances found_;
  std::vector<double> largest_;  // (channels) ω |y|² S
};

}  // namespace

Variances integrate(const Transfer& transfer, const Singularities& singularities) {
  return Quadrature(transfer, singularities).run();
}

}  // namespace dampopt::response
