#pragma once

// ∫ |y(ω)|² S(ω) dω over a random load's range, by Gauss-Legendre panels. With n nodes, a pole of
// the integrand that lies on the panel's Bernstein ellipse ρ causes an error of about its part in
// the integral times ρ^(-2n): L. N. Trefethen, "Is Gauss quadrature better than Clenshaw-Curtis?",
// SIAM Review 50 (2008). Each panel is as long as keeps that below the load's tolerance for every
// pole. An endless range ends with a panel in 1/ω.

#include <vector>

#include "solver/response/singularities.h"

namespace dampopt::response {

struct Variances {
  struct Node {
    double frequency = 0;
    double weight = 0;  // with S
  };

  struct Pole {
    Complex frequency;
    double nearest = 0;  // frequency of the range
    double height = 0;   // its part of |y| there over the RMS value, in the channel that has most
  };

  std::vector<double> variance;   // (channels) without meaning for an infinite one
  std::vector<double> frequency;  // (channels) of the node where ω |y|² S is largest
  std::vector<Node> nodes;
  std::vector<Pole> poles;  // of y
};

Variances integrate(const Transfer& transfer, const Singularities& singularities);

}  // namespace dampopt::response
