#include "solver/modes/eigenpairs.h"

#include <algorithm>
#include <numeric>

namespace dampopt::modal {

void measure(const Pencil& pencil, Eigenpairs& pairs, Index first, Index end) {
  // The shape's own error counts too: a mass on no spring at all has no other.
  constexpr double kShapeError = 1e-9;
  const std::vector<linalg::QuadraticForm> energies =
      linalg::quadratic_forms(pencil.stiffness(), pairs.shapes, first, end);
  for (Index i = first; i < end; ++i) {
    pairs.values[i] = energies[i - first].value;
    pairs.bounds[i] = energies[i - first].bound + kShapeError * pencil.typical_eigenvalue();
  }
}

void sort_ascending(Eigenpairs& pairs) {
  std::vector<Index> source(pairs.size());
  std::iota(source.begin(), source.end(), 0);
  std::stable_sort(source.begin(), source.end(),
                   [&](Index a, Index b) { return pairs.values[a] < pairs.values[b]; });
  // In place, since the shapes may fill much of the memory.
  for (Index i = 0; i < pairs.size(); ++i) {
    Index from = source[i];
    while (from < i) from = source[from];
    if (from == i) continue;
    std::swap(pairs.values[i], pairs.values[from]);
    std::swap(pairs.bounds[i], pairs.bounds[from]);
    const std::span<double> shape = pairs.shapes.column(i);
    std::swap_ranges(shape.begin(), shape.end(), pairs.shapes.column(from).begin());
  }
}

}  // namespace dampopt::modal
