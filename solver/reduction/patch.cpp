#include "solver/reduction/patch.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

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

std::vector<Index> patch_sizes(const Pencil& pencil, const SparseMatrix& loads) {
  constexpr Index kNever = std::numeric_limits<Index>::max();
  const std::vector<int>& node = pencil.node_of_equation();
  const sparse::Graph graph = sparse::graph_of_groups({pencil.stiffness(), 1, pencil.mass()}, node);
  std::vector<Index> of_node(graph.weight.size(), kNever);
  const std::vector<Index> points = point_loads(loads);
  for (const Index j : points) {
    std::vector<int> loaded;
    for (auto k = loads.column_start[j]; k < loads.column_start[j + 1]; ++k) {
      loaded.push_back(node[loads.row[k]]);
    }
    Index size = 0;
    for (const int vertex :
         sparse::neighbourhood(graph, loaded, pencil.size() / std::ssize(points))) {
      of_node[vertex] = std::min(of_node[vertex], size);
      size += graph.weight[vertex] * std::ssize(points);
    }
  }
  std::vector<Index> sizes(pencil.size());
  for (Index i = 0; i < pencil.size(); ++i) {
    sizes[i] = pencil.matrices().is_free[i] ? of_node[node[i]] : kNever;
  }
  return sizes;
}

PatchMotions::PatchMotions(Pencil& pencil, const SparseMatrix& loads, std::vector<Index> equations,
                           double shift, Index blocks)
    : equations_(std::move(equations)), shift_(shift) {
  if (equations_.empty()) return;
  const Vector all_magnitudes = pencil.magnitude(shift);
  Vector magnitudes;
  std::vector<int> number(pencil.size(), -1);
  for (const Index i : equations_) {
    number[i] = static_cast<int>(magnitudes.size());
    magnitudes.push_back(all_magnitudes[i]);
  }
  const SparseMatrix stiffness = principal_part(pencil.stiffness(), equations_, number);
  const SparseMatrix mass = principal_part(pencil.mass(), equations_, number);
  const sparse::SparseSum matrix{stiffness, shift, mass};
  const sparse::Factorization factors(
      matrix, magnitudes,
      std::make_shared<sparse::EliminationTree>(
          sparse::elimination_tree(matrix, inherited_order(pencil.order(), equations_))),
      {}, [](double) {});
  if (!factors.is_definite()) return;
  KrylovSpace space(
      {.solve =
           [&](Matrix columns) {
             factors.solve(columns.values);
             return columns;
           },
       .mass = [&](const Matrix& columns) { return linalg::symmetric_product(mass, columns); }});
  const Matrix own_loads = point_loads_within(loads, mass.rows, number);
  for (Index block = 0; block < blocks; ++block) {
    if (block == 0) {
      space.start_from(own_loads, Vector(own_loads.columns));
    } else {
      space.deepen();
    }
    block_start_.push_back(space.motions().columns);
  }
  motions_ = space.motions();
}

void PatchMotions::append_blocks(Index first, Index end, Matrix& whole) const {
  Vector motion(whole.rows);
  for (Index j = block_start_[first]; j < block_start_[end]; ++j) {
    for (Index i = 0; i < motions_.rows; ++i) motion[equations_[i]] = motions_(i, j);
    linalg::append_column(whole, motion);
  }
}

}  // namespace dampopt::modal
