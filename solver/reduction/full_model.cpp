#include "solver/reduction/full_model.h"

#include <cfloat>
#include <cmath>

#include "solver/modes/eigenpairs.h"
#include "solver/response/transfer.h"
#include "solver/spectrum/eigenvector.h"

namespace dampopt::modal {
namespace {

// What the products and sums in xᵀ Q x leave of a zero, as a share of its terms.
constexpr double kWorkRounding = 16 * DBL_EPSILON;

// Complex vectors are matrices of two columns here, so that the real products serve.
Complex entry(const Matrix& parts, Index i) {
  return {parts(i, 0), parts(i, 1)};
}

void accumulate(Matrix& parts, Index i, Complex value) {
  parts(i, 0) += value.real();
  parts(i, 1) += value.imag();
}

Vector moduli(const Matrix& parts) {
  Vector result(parts.rows);
  for (Index i = 0; i < parts.rows; ++i) result[i] = std::sqrt(std::norm(entry(parts, i)));
  return result;
}

// An eigenvector, or a forced motion, on the full model.
struct Motion {
  spectrum::Eigenvector reduced;
  Matrix structure;                                     // (n, 2)
  std::span<const spectrum::Coordinates::Inner> inner;  // what `reduced.inner` stands for
};

// A sum of forces on the n equations and on the q inner nodes, and the sums of the sizes of its
// terms.
struct Balance {
  Matrix force;
  Vector size;
  std::vector<Complex> inner_force;
  Vector inner_size;

  void add_product(Complex factor, const SparseMatrix& lower, const Matrix& motion) {
    const Matrix image = linalg::symmetric_product(lower, motion);
    for (Index i = 0; i < force.rows; ++i) accumulate(force, i, factor * entry(image, i));
    linalg::add(size, std::abs(factor), linalg::absolute_product(lower, moduli(motion)));
  }
};

// The motion of the n equations that has these coordinates in the system.
Matrix expand(const FullModel& model, std::span<const Complex> modal,
              std::span<const Complex> massless) {
  const ModalBasis& basis = model.vectors.basis();
  const Reduction& reduction = model.vectors.reduction();
  Matrix along_modes(basis.size(), 2);
  Matrix along_residuals(std::ssize(reduction.residual_mass), 2);
  const Index with_mass = std::ssize(modal) - basis.size();
  for (Index i = 0; i < basis.size(); ++i) accumulate(along_modes, i, modal[i]);
  for (Index k = 0; k < with_mass; ++k) {
    accumulate(along_residuals, k, modal[basis.size() + k] / std::sqrt(reduction.residual_mass[k]));
  }
  for (Index k = 0; k < std::ssize(massless); ++k) {
    accumulate(along_residuals, with_mass + k, massless[k] / model.factors.frequency());
  }
  Matrix motion = linalg::product(basis.shapes, along_modes);
  linalg::add(motion.values, 1, model.vectors.motion(along_residuals).values);
  linalg::scale(motion.values, 1 / std::sqrt(model.factors.mass));
  return motion;
}

// The inertia of the tuned masses, and the stiffness of the supports.
void add_inner_forces(const Motion& motion, Complex eigenvalue, Balance& balance) {
  for (std::size_t k = 0; k < motion.inner.size(); ++k) {
    const Complex own = motion.inner[k].has_mass ? eigenvalue * eigenvalue : 1;
    balance.inner_force.push_back(own * motion.reduced.inner[k]);
    balance.inner_size.push_back(std::abs(balance.inner_force.back()));
  }
}

// (k + λ v) times each stroke. The rigid-body modes have the strokes that the system gives them,
// or `as_stored` those of their shapes.
void add_device_forces(const FullModel& model, bool as_stored, const Motion& motion,
                       Complex eigenvalue, Balance& balance) {
  constexpr double kStrokeRounding = 1e-4;  // times the residual's limit, the shapes' accuracy
  const SparseMatrix& g = model.vectors.ports().vectors;
  const Reduction& reduction = model.vectors.reduction();
  const std::vector<Complex>& modal = motion.reduced.modal;
  double largest_coordinate = 0;
  for (const Complex x : modal) largest_coordinate = std::max(largest_coordinate, std::abs(x));
  for (Index j = 0; j < std::ssize(model.devices); ++j) {
    if (model.devices[j].is_absent()) continue;
    // Calls visit(coefficient, motion, force, size) for each equation in the stroke.
    const auto for_terms = [&](const auto& visit) {
      for (auto k = g.column_start[j]; k < g.column_start[j + 1]; ++k) {
        Complex force = 0;
        visit(g.value[k], entry(motion.structure, g.row[k]), force, balance.size[g.row[k]]);
        accumulate(balance.force, g.row[k], force);
      }
      for (std::size_t k = 0; k < motion.inner.size(); ++k) {
        if (motion.inner[k].device != j) continue;
        visit(motion.inner[k].coupling, motion.reduced.inner[k], balance.inner_force[k],
              balance.inner_size[k]);
      }
    };
    Complex stroke = 0;
    double size = 0;
    for_terms([&](double coefficient, Complex x, Complex& /*force*/, double& /*size*/) {
      stroke += coefficient * x;
      size += std::abs(coefficient * x);
    });
    // At a node of the mode the stroke is all rounding, which a locked damper magnifies.
    size = std::max(
        size, kStrokeRounding * largest_coordinate * linalg::norm(reduction.coupling.column(j)));
    for (Index i = 0; i < reduction.rigid_count && !as_stored; ++i) {
      stroke -= (reduction.coupling(i, j) / std::sqrt(model.factors.mass) -
                 model.loaded.system.coupling(i, j)) *
                modal[i];
    }
    const Complex stiffness = model.devices[j].stroke_stiffness(eigenvalue);
    for_terms([&](double coefficient, Complex /*x*/, Complex& force, double& force_size) {
      force += coefficient * stiffness * stroke;
      force_size += std::abs(coefficient * stiffness) * size;
    });
  }
}

// Rigid-body modes have no stiffness by definition, whatever rounding has left in K.
void remove_rigid_forces(const FullModel& model, Matrix& force) {
  const ModalBasis& basis = model.vectors.basis();
  remove_inertia(model.vectors.pencil().mass(),
                 linalg::column_range(basis.shapes, 0, basis.rigid_count), force);
}

double backward_error(const Pencil& pencil, const Motion& motion, const Balance& balance) {
  const Vector unit = pencil.magnitude(pencil.typical_eigenvalue());
  Vector force = moduli(balance.force);
  Vector size = balance.size;
  for (Index i = 0; i < pencil.size(); ++i) {
    const double weight = pencil.matrices().is_free[i] ? 1 / std::sqrt(unit[i]) : 0;
    force[i] *= weight;
    size[i] *= weight;
  }
  for (std::size_t k = 0; k < motion.inner.size(); ++k) {
    const double weight = motion.inner[k].has_mass ? 1 / std::sqrt(pencil.typical_eigenvalue()) : 1;
    force.push_back(weight * std::abs(balance.inner_force[k]));
    size.push_back(weight * balance.inner_size[k]);
  }
  return linalg::norm(force) == 0 ? 0 : linalg::norm(force) / linalg::norm(size);
}

// The smaller root of xᵀ Q(λ + δ) x = work + slope δ + mass δ². Near a defective eigenvalue the
// slope vanishes, and Newton's step would not do.
Complex correction(const Motion& motion, const Balance& balance) {
  const spectrum::Eigenvector& vector = motion.reduced;
  Complex work = 0;
  for (Index i = 0; i < motion.structure.rows; ++i) {
    work += entry(motion.structure, i) * entry(balance.force, i);
  }
  double size = linalg::dot(moduli(motion.structure), balance.size);
  Complex mass = 0;
  for (const Complex coordinate : vector.modal) mass += coordinate * coordinate;
  for (std::size_t k = 0; k < motion.inner.size(); ++k) {
    work += vector.inner[k] * balance.inner_force[k];
    size += std::abs(vector.inner[k]) * balance.inner_size[k];
    if (motion.inner[k].has_mass) mass += vector.inner[k] * vector.inner[k];
  }
  if (std::abs(work) <= kWorkRounding * size) return 0;
  const Complex root = std::sqrt(vector.slope * vector.slope - 4.0 * mass * work);
  const double sign = std::abs(vector.slope + root) >= std::abs(vector.slope - root) ? 1 : -1;
  return -2.0 * work / (vector.slope + sign * root);
}

// The structure's inertia, damping and stiffness, and those of the inner nodes.
Balance own_forces(const FullModel& model, const Motion& motion, Complex lambda) {
  const Pencil& pencil = model.vectors.pencil();
  const auto [stiffness, mass] = model.factors;
  const InternalDamping damping = varied_damping(model.vectors.reduction().damping, model.factors);
  Balance balance{Matrix(pencil.size(), 2), Vector(pencil.size())};
  if (damping.is_sparse()) {
    balance.add_product(mass * lambda * (lambda + damping.alpha), pencil.mass(), motion.structure);
    balance.add_product(stiffness * (1.0 + lambda * damping.beta), pencil.stiffness(),
                        motion.structure);
    if (damping.rest) balance.add_product(lambda, *damping.rest, motion.structure);
  } else {
    std::vector<Complex> damped = motion.reduced.modal;
    for (std::size_t i = 0; i < damped.size(); ++i) damped[i] *= model.loaded.system.damping[i];
    balance.add_product(mass * lambda * lambda, pencil.mass(), motion.structure);
    balance.add_product(mass * lambda, pencil.mass(), expand(model, damped, {}));
    balance.add_product(stiffness, pencil.stiffness(), motion.structure);
  }
  add_inner_forces(motion, lambda, balance);
  return balance;
}

// `balance` has all forces but the devices', of which `own` are those of the structure.
Proof conclude(const FullModel& model, const Motion& motion, Complex lambda, const Matrix& own,
               Balance& balance) {
  add_device_forces(model, false, motion, lambda, balance);
  Proof proof{.excitation = balance.force};
  linalg::add(proof.excitation.values, -1, own.values);
  remove_rigid_forces(model, balance.force);
  proof.residual = backward_error(model.vectors.pencil(), motion, balance);
  proof.imbalance = balance.force;
  return proof;
}

}  // namespace

Proof prove_eigenvalue(const FullModel& model, Complex eigenvalue) {
  const ModalSystem& system = model.loaded.system;
  const spectrum::Coordinates coordinates(system, model.devices);
  Motion motion{.reduced = spectrum::eigenvector(system, model.devices, eigenvalue),
                .inner = coordinates.inner()};
  motion.structure = expand(model, motion.reduced.modal, motion.reduced.massless);
  Balance own = own_forces(model, motion, eigenvalue);
  Balance balance = own;
  Proof proof = conclude(model, motion, eigenvalue, own.force, balance);
  proof.correction = proof.correction_as_stored = correction(motion, balance);
  if (model.vectors.basis().rigid_count > 0) {
    add_device_forces(model, true, motion, eigenvalue, own);
    proof.correction_as_stored = correction(motion, own);
  }
  return proof;
}

Matrix load_pattern(const FullModel& model, Index load) {
  const SparseMatrix& ports = model.vectors.ports().vectors;
  Matrix pattern(model.vectors.pencil().size(), 2);
  for (const auto& [port, factor] : model.loaded.loading.loads[load].parts) {
    const Index column = model.loaded.system.damper_count() + port;
    for (auto k = ports.column_start[column]; k < ports.column_start[column + 1]; ++k) {
      accumulate(pattern, ports.row[k], factor * ports.value[k]);
    }
  }
  return pattern;
}

Proof prove_motion(const FullModel& model, Index load, double frequency) {
  const ModalSystem& system = model.loaded.system;
  const response::Loading& loading = model.loaded.loading;
  const Complex lambda(0, frequency);
  const auto stiffness = std::make_shared<spectrum::DynamicStiffness>(system, model.devices);
  const spectrum::Coordinates& at = stiffness->coordinates();
  const ComplexMatrix forces =
      response::Transfer(stiffness, loading, loading.loads[load], {}).forces();
  const std::vector<Complex> x =
      spectrum::Resolvent(*stiffness, lambda).solve(forces).coordinates.values;
  Motion motion{.reduced = {.modal = {x.begin(), x.begin() + system.size()},
                            .massless = {x.begin() + system.size(), x.begin() + at.first_inner()},
                            .inner = {x.begin() + at.first_inner(), x.end()}},
                .inner = at.inner()};
  motion.structure = expand(model, motion.reduced.modal, motion.reduced.massless);
  Balance balance = own_forces(model, motion, lambda);
  const Matrix own = balance.force;
  const Matrix pattern = load_pattern(model, load);
  linalg::add(balance.force.values, -1, pattern.values);
  linalg::add(balance.size, 1, moduli(pattern));
  for (std::size_t k = 0; k < motion.inner.size(); ++k) {
    balance.inner_force[k] -= forces(0, at.first_inner() + static_cast<Index>(k));
  }
  return conclude(model, motion, lambda, own, balance);
}

}  // namespace dampopt::modal
