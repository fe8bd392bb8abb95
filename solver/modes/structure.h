#pragma once

#include <memory>

#include "solver/core/model.h"
#include "solver/core/progress.h"

namespace dampopt::modal {

class Pencil;

// A model made ready for the modal stage. It keeps K and M, and the factorization
// that modes, residual vectors and verification share, which is made when first needed. One thread
// uses a Structure at a time.
class Structure {
 public:
  // Throws InputError for a model without mass, or with equations that only a constraint can have.
  explicit Structure(const std::shared_ptr<const Model>& model, Progress progress = {});
  explicit Structure(const Model& model, Progress progress = {});  // on a copy of it
  ~Structure();
  Structure(Structure&&) noexcept;
  Structure& operator=(Structure&&) noexcept;

  Index size() const;  // the number of equations
  // No model has more modes than free equations with mass.
  Index mode_bound() const;
  // The largest count of modes that may be requested: mode_bound() when all are within the limits.
  Index largest_basis() const;

  // For the functions of this folder.
  Pencil& pencil() { return *pencil_; }

 private:
  std::unique_ptr<Pencil> pencil_;
};

// The limits behind largest_basis(), on the modes and on modes times equations.
inline constexpr Index kMaxModes = 10'000;
inline constexpr Index kMaxShapeEntries = 200'000'000;

}  // namespace dampopt::modal
