#include "solver/linalg/gram_schmidt.h"

#include <algorithm>
#include <cmath>

namespace dampopt::linalg {

Orthonormalization gram_schmidt(const Matrix& gram, double least_share,
                                std::span<const double> floors) {
  Orthonormalization result{.combinations = Matrix(gram.rows, 0)};
  Matrix& earlier = result.combinations;
  for (Index k = 0; k < gram.rows; ++k) {
    Vector combination = product(earlier, transposed_product(earlier, gram.column(k)));
    scale(combination, -1);
    combination[k] = 1;
    double terms = 0;
    for (Index j = 0; j <= k; ++j) terms += combination[j] * combination[j] * std::abs(gram(j, j));
    const double square = dot(combination, product(gram, combination));
    if (square <= std::max(least_share * terms, floors.empty() ? 0 : floors[k])) {
      result.left_out.push_back(k);
      continue;
    }
    scale(combination, 1 / std::sqrt(square));
    append_column(earlier, combination);
  }
  return result;
}

}  // namespace dampopt::linalg
