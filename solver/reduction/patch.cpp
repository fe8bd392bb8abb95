#include "solver/reduction/patch.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "solver/reduction/krylov.h"
#include "solver/sparse/graph.h"

namespace dampopt::modal {
namespace {

// `number` (n) is each equation's place among `equations`, or -1.
SparseMatrix principal_part(const SparseMatrix& lower, std::span<const Index> equations,
                            std::span<const int> number) {
  SparseMatrix part{.rows = std::ssize(equations), .columns = std::ssize(equations)};
  Index most = 0;
  for (const Index j : equations) most += lower.column_start[j + 1] - lower.column_start[j];
  part.row.reserve(most);
  part.value.reserve(most);
  for (const Index j : equations) {
    for (auto k = lower.column_start[j]; k < lower.column_start[j + 1]; ++k) {
      if (number[lower.row[k]] < 0) continue;
      part.row.push_back(number[lower.row[k]]);
      part.value.push_back(lower.value[k]);
    }
    part.column_start.push_back(std::ssize(part.row));
  }
  return part;
}

// The places of some equations among themselves, in the order of all.
std::vector<int> inherited_order(std::span<const int> order, std::span<const Index> equations) {
  std::vector<int> by_place(equations.size());
  std::iota(by_place.begin(), by_place.end(), 0);
  std::ranges::sort(by_place, {}, [&](int i) { return order[equations[i]]; });
  std::vector<int> place(equations.size());
  for (int at = 0; at < std::ssize(by_place); ++at) place[by_place[at]] = at;
  return place;
}

Matrix point_loads_within(const SparseMatrix& loads, Index size, std::span<const int> number) {
  const std::vector<Index> points = point_loads(loads);
  Matrix part(size, std::ssize(points));
  for (Index c = 0; c < part.columns; ++c) {
    for (auto k = loads.column_start[points[c]]; k < loads.column_start[points[c] + 1]; ++k) {
      if (number[loads.row[k]] >= 0) part(number[loads.row[k]], c) = loads.value[k];
    }
  }
  return part;
}

}  // namespace

std::vector<Index> point_loads(const SparseMatrix& loads) {
  constexpr Index kMostEntries = 64;  // both ends of a device, each shared by a face's nodes
  std::vector<Index> points;
  for (Index j = 0; j < loads.columns; ++j) {
    if (loads.column_start[j + 1] - loads.column_start[j] <= kMostEntries) points.push_back(j);
  }
  return points;
}

Patches::Patches(Pencil& pencil, const SparseMatrix& loads) : pencil_(pencil), loads_(loads) {
  const std::vector<int>& node = pencil.node_of_equation();
  const sparse::Graph graph = sparse::graph_of_groups({pencil.stiffness(), 1, pencil.mass()}, node);
  least_size_.assign(graph.weight.size(), std::numeric_limits<Index>::max());
  const std::vector<Index> points = point_loads(loads);
  for (const Index j : points) {
    std::vector<int> loaded;
    for (auto k = loads.column_start[j]; k < loads.column_start[j + 1]; ++k) {
      loaded.push_back(node[loads.row[k]]);
    }
    Index size = 0;
    for (const int vertex :
         sparse::neighbourhood(graph, loaded, pencil.size() / std::ssize(points))) {
      least_size_[vertex] = std::min(least_size_[vertex], size);
      size += graph.weight[vertex] * std::ssize(points);
    }
  }
}

Matrix Patches::motions(Index size, double shift, Index blocks) const {
  const Vector all_magnitudes = pencil_.magnitude(shift);
  std::vector<Index> equations;
  Vector magnitudes;
  std::vector<int> number(pencil_.size(), -1);
  for (Index i = 0; i < pencil_.size(); ++i) {
    if (least_size_[pencil_.node_of_equation()[i]] > size || !pencil_.matrices().is_free[i])
      continue;
    number[i] = static_cast<int>(equations.size());
    equations.push_back(i);
    magnitudes.push_back(all_magnitudes[i]);
  }
  if (equations.empty()) return {};
  const SparseMatrix stiffness = principal_part(pencil_.stiffness(), equations, number);
  const SparseMatrix mass = principal_part(pencil_.mass(), equations, number);
  const sparse::SparseSum matrix{stiffness, shift, mass};
  const sparse::Factorization factors(
      matrix, magnitudes,
      std::make_shared<sparse::EliminationTree>(
          sparse::elimination_tree(matrix, inherited_order(pencil_.order(), equations))),
      {}, [](double) {});
  if (!factors.is_definite()) return {};
  KrylovSpace space(
      {.solve =
           [&](Matrix columns) {
             factors.solve(columns.values);
             return columns;
           },
       .mass = [&](const Matrix& columns) { return linalg::symmetric_product(mass, columns); }});
  const Matrix loads = point_loads_within(loads_, mass.rows, number);
  space.start_from(loads, Vector(loads.columns));
  for (Index block = 1; block < blocks; ++block) space.deepen();
  Matrix whole(pencil_.size(), space.motions().columns);
  for (Index j = 0; j < whole.columns; ++j) {
    for (Index i = 0; i < loads.rows; ++i) whole(equations[i], j) = space.motions()(i, j);
  }
  return whole;
}

}  // namespace dampopt::modal
