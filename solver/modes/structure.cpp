#include "solver/modes/structure.h"

#include <algorithm>
#include <utility>

#include "solver/modes/pencil.h"

namespace dampopt::modal {

Structure::Structure(const std::shared_ptr<const Model>& model, Progress progress)
    : pencil_(std::make_unique<Pencil>(model, std::move(progress))) {}

Structure::Structure(const Model& model, Progress progress)
    : Structure(std::make_shared<Model>(model), std::move(progress)) {}

Structure::~Structure() = default;
Structure::Structure(Structure&&) noexcept = default;
Structure& Structure::operator=(Structure&&) noexcept = default;

Index Structure::size() const {
  return pencil_->size();
}

Index Structure::mode_bound() const {
  return std::ssize(pencil_->matrices().with_mass);
}

Index Structure::largest_basis() const {
  const Index affordable = std::min(kMaxModes, kMaxShapeEntries / size());
  // Short of all modes it takes Lanczos, which keeps three vectors for each.
  return mode_bound() <= affordable ? mode_bound() : std::min(affordable, size() / 3);
}

}  // namespace dampopt::modal
