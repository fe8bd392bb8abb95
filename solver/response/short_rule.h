#pragma once

// A quadrature of a few nodes, for the designs near one whose variances are known. |y|² is rational
// in ω², so the Gauss rule for the weight S and the poles that matter needs only two nodes for
// each: G. López Lagomasino, L. Reichel and L. Wunderlich, "Matrices, moments, and rational
// quadrature", Linear Algebra Appl. 429 (2008). Its nodes stay put, so its sums are smooth in the
// design, and need no spectrum.

#include <vector>

#include "solver/response/variance.h"

namespace dampopt::response {

// A short rule overstates each RMS value by this part at its own design, so that a design nearby
// which meets a limit by the rule meets it in fact.
constexpr double kShortRuleMargin = 2e-6;

struct ShortRule {
  std::vector<Variances::Node> nodes;
  std::vector<double> factors;  // (channels) on its sums, which make up for what it misses
};

// `known` are those of `transfer`, and all finite.
ShortRule shorten(const Transfer& transfer, const Variances& known);

}  // namespace dampopt::response
