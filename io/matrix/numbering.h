#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "solver/core/model.h"

namespace dampopt::io {

// Numbers the equations of formats whose entries carry labels, by ascending node and component.
// All labels of K and M are inserted first, since M often lacks some.
class Numbering {
 public:
  // Within model_limit::kId and kComponent.
  void insert(const DofLabel& label);
  Index size() const;  // of different labels so far
  // Ends the inserting. Returns the label of each equation.
  std::vector<DofLabel> sort();
  // From 0. Throws InputError for a label that was not inserted.
  Index equation(const DofLabel& label) const;

 private:
  struct NodeEquations {
    std::uint64_t components = 0;  // a bit for each
    Index first = 0;
  };
  std::unordered_map<std::int64_t, NodeEquations> nodes_;
};

}  // namespace dampopt::io
