#include "io/matrix/numbering.h"

#include <algorithm>
#include <bit>

#include "io/matrix/limits.h"
#include "solver/core/error.h"

namespace dampopt::io {

static_assert(model_limit::kComponent < 64);

void Numbering::insert(const DofLabel& label) {
  nodes_[label.node].components |= std::uint64_t{1} << label.component;
}

Index Numbering::size() const {
  Index count = 0;
  for (const auto& [id, node] : nodes_) count += std::popcount(node.components);
  return count;
}

std::vector<DofLabel> Numbering::sort() {
  std::vector<std::int64_t> ids;
  ids.reserve(nodes_.size());
  for (const auto& node : nodes_) ids.push_back(node.first);
  std::ranges::sort(ids);
  std::vector<DofLabel> labels;
  for (const std::int64_t id : ids) {
    NodeEquations& node = nodes_[id];
    node.first = std::ssize(labels);
    for (std::uint64_t left = node.components; left != 0; left &= left - 1) {
      labels.push_back({id, std::countr_zero(left)});
    }
  }
  return labels;
}

Index Numbering::equation(const DofLabel& label) const {
  const auto node = nodes_.find(label.node);
  const std::uint64_t bit = std::uint64_t{1} << label.component;
  if (node == nodes_.end() || (node->second.components & bit) == 0) {
    throw InputError("a matrix file has changed while it was read; let its writer finish first");
  }
  return node->second.first + std::popcount(node->second.components & (bit - 1));
}

}  // namespace dampopt::io
