#pragma once

#include <optional>
#include <span>
#include <vector>

#include <array>
#include "solver/core/matrix.h"

namespace dampopt::optimize {

// Minimize ½ xᵀ H x + cᵀ x with a_kᵀ x <= b_k, for positive definite H.
struct QuadraticProgram {
  Matrix hessian;              // (n, n)
  std::vector<double> linear;  // (n)
  Matrix normals;              // (n, m)
  std::vector<double> limits;  // (m)
};

struct QuadraticSolution {
  std::vector<double> x;            // (n)
  std::vector<double> multipliers;  // (m)
};

// By the dual active-set method of Goldfarb and Idnani (Mathematical Programming 27, 1983). Empty
// if H is not positive definite to working precision, or if the constraints contradict each other.
std::optional<QuadraticSolution> solve(const QuadraticProgram& program);

inline double dot(std::span<const double> a, std::span<const double> b) {
  constexpr size_t kLeastSplit = 32;
  double sum = 0;
  size_t i = 0;
  if (a.size() >= kLeastSplit) {
    // Each addition waits for the last, so there are several sums side by side.
    std::array<double, 8> sums{};
    for (; i + sums.size() <= a.size(); i += sums.size()) {
      for (size_t k = 0; k < sums.size(); ++k) sums[k] += a[i + k] * b[i + k];
    }
    for (const double part : sums) sum += part;
  }
  for (; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

}  // namespace dampopt::optimize
