#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "solver/core/model.h"
#include "solver/core/progress.h"
#include "solver/linalg/products.h"
#include "solver/modes/precision.h"

namespace dampopt::modal {

using linalg::Vector;

// K and M in the model's numbering and units, as lower triangles. An equation that is empty or
// fixed has become a massless spring that nothing is attached to. Where that changes nothing, they
// are the model's own and no copies.
struct FreeMatrices {
  std::shared_ptr<const SparseMatrix> stiffness;
  std::shared_ptr<const SparseMatrix> mass;
  Vector stiffness_diagonal;
  Vector mass_diagonal;
  std::vector<bool> is_free;     // (n)
  std::vector<Index> with_mass;  // the equations with M_ii > 0, ascending
  std::vector<Index> set_aside;  // as in ModalBasis
  Rounding stiffness_rounding;
  double mass_rounding = 0;  // the relative precision of the entries

  // From each equation to the ground, with these stiffnesses (n).
  void add_springs(std::span<const double> springs);
};

// Warns of the supports that it guesses. Throws InputError for what the entries alone show to be
// indefinite.
FreeMatrices free_matrices(const std::shared_ptr<const Model>& model, const Progress& progress);

// Throw the InputError for an indefinite matrix. `evidence` completes "K is indefinite: ...".
[[noreturn]] void refuse_stiffness(const std::string& evidence);
[[noreturn]] void refuse_mass(const std::string& evidence);

}  // namespace dampopt::modal
