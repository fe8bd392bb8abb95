#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "solver/core/matrix.h"
#include "solver/core/supports.h"

namespace dampopt {

// What an equation stands for. Components 1-3 translate, 4-6 rotate, 0 is a scalar.
struct DofLabel {
  std::int64_t node = 0;
  int component = 0;
  auto operator<=>(const DofLabel&) const = default;  // NOLINT(modernize-use-nullptr)
};

struct Node {
  std::int64_t id = 0;
  std::array<double, 3> xyz{};
};

// What the FE tool calls a node, where that is not its id: "Deck-1.51" in an Abaqus assembly, or
// the text label of a SAP2000 joint.
struct NamedNode {
  std::int64_t id = 0;
  std::string name;
};

// An FE model of n equations, in the numbering of its file. Equations that are empty or
// fixed are still in it; the modal stage leaves them out.
struct Model {
  SparseMatrix stiffness;  // (n, n) the lower triangle, without stored zeros
  SparseMatrix mass;       // (n, n) likewise
  SparseMatrix damping;    // (n, n) likewise: the model's own C. Without rows if it has none
  Supports supports;

  std::vector<DofLabel> dofs;         // (n), or empty when the file has no labels
  std::vector<Node> nodes;            // ascending ids; empty when the file has no coordinates
  std::vector<NamedNode> node_names;  // ascending ids; of those nodes that have a name
  // The largest ids in the FE deck, which new cards must stay above. Unknown without a deck.
  std::optional<std::int64_t> largest_node_id;
  std::optional<std::int64_t> largest_element_id;

  // DOFs that constraints have eliminated: row k gives the motion of dependent_dofs[k] as a
  // combination of the n equations.
  std::vector<DofLabel> dependent_dofs;  // (m)
  SparseMatrix dependence;               // (m, n)

  // Known only by its modes. Equation k is then mode k, labelled as the scalar point -k; M = I and
  // K = Ω², and `dependence` holds the shapes. A DOF that it lacks is unknown, not fixed.
  bool is_modal = false;

  Index size() const { return stiffness.rows; }
  bool has_damping() const { return !damping.value.empty(); }
};

// Shares a model without owning it, so it must outlive all who get the pointer.
inline std::shared_ptr<const Model> borrowed(const Model& model) {
  return {std::shared_ptr<void>(), &model};
}

}  // namespace dampopt
