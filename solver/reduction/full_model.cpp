#include "solver/reduction/full_model.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "solver/linalg/strips.h"
#include "solver/modes/deflation.h"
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
  for (Index i = 0; i < parts.rows; ++i) {
    // std::abs is several times slower, and needed only where the square is out of range.
    const double square = parts(i, 0) * parts(i, 0) + parts(i, 1) * parts(i, 1);
    result[i] = std::isnormal(square) ? std::sqrt(square) : std::abs(entry(parts, i));
  }
  return result;
}

// An eigenvector, or a forced motion, on the full model.
struct Motion {
  Complex lambda;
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
};

// A symmetric matrix times a sum of multiples of motions, for each of several balances. They share
// the passes over the matrix.
class Products {
 public:
  Products(const SparseMatrix& lower, Index count)
      : lower_(lower), motions_(lower.rows, 2 * count), sizes_(lower.rows, count) {}

  void add_term(Index k, Complex factor, const Matrix& motion) {
    for (Index i = 0; i < motion.rows; ++i) {
      const Complex term = factor * entry(motion, i);
      motions_(i, 2 * k) += term.real();
      motions_(i, 2 * k + 1) += term.imag();
    }
    linalg::add(sizes_.column(k), std::abs(factor), moduli(motion));
  }

  void add_to(std::span<Balance> balances) const {
    const Matrix forces = linalg::symmetric_product(lower_, motions_);
    const Matrix sizes = linalg::absolute_product(lower_, sizes_);
    for (Index k = 0; k < sizes.columns; ++k) {
      linalg::add(balances[k].force.column(0), 1, forces.column(2 * k));
      linalg::add(balances[k].force.column(1), 1, forces.column(2 * k + 1));
      linalg::add(balances[k].size, 1, sizes.column(k));
    }
  }

 private:
  const SparseMatrix& lower_;
  Matrix motions_;
  Matrix sizes_;
};

// Gives each motion of the n equations from its coordinates in the system, or `damped` from those
// times their modal damping.
std::vector<Matrix> expand(const FullModel& model, std::span<const Motion> motions, bool damped) {
  const ModalBasis& basis = model.vectors.basis();
  const Reduction& reduction = model.vectors.reduction();
  const Index count = std::ssize(motions);
  Matrix along_modes(basis.size(), 2 * count);
  Matrix along_residuals(std::ssize(reduction.residual_mass), 2 * count);
  for (Index j = 0; j < count; ++j) {
    const auto set = [&](Matrix& along, Index i, Complex value) {
      along(i, 2 * j) = value.real() / std::sqrt(model.factors.mass);
      along(i, 2 * j + 1) = value.imag() / std::sqrt(model.factors.mass);
    };
    const spectrum::Eigenvector& vector = motions[j].reduced;
    const auto modal = [&](Index i) {
      return vector.modal[i] * (damped ? model.loaded.system.damping[i] : 1);
    };
    const Index with_mass = std::ssize(vector.modal) - basis.size();
    for (Index i = 0; i < basis.size(); ++i) set(along_modes, i, modal(i));
    for (Index k = 0; k < with_mass; ++k) {
      set(along_residuals, k, modal(basis.size() + k) / std::sqrt(reduction.residual_mass[k]));
    }
    for (Index k = 0; k < std::ssize(vector.massless) && !damped; ++k) {
      set(along_residuals, with_mass + k, vector.massless[k] / model.factors.frequency());
    }
  }
  Matrix all = model.vectors.motion(along_residuals);
  linalg::add_product(all, 1, basis.shapes, along_modes);
  std::vector<Matrix> expanded(count);
  for (Index j = 0; j < count; ++j) expanded[j] = linalg::column_range(all, 2 * j, 2 * j + 2);
  return expanded;
}

// The inertia of the tuned masses, and the stiffness of the supports.
void add_inner_forces(const Motion& motion, Balance& balance) {
  for (std::size_t k = 0; k < motion.inner.size(); ++k) {
    const Complex own = motion.inner[k].has_mass ? motion.lambda * motion.lambda : 1;
    balance.inner_force.push_back(own * motion.reduced.inner[k]);
    balance.inner_size.push_back(std::abs(balance.inner_force.back()));
  }
}

// (k + λ v) times each stroke. The rigid-body modes have the strokes that the system gives them,
// or `as_stored` those of their shapes.
void add_device_forces(const FullModel& model, bool as_stored, const Motion& motion,
                       Balance& balance) {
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
    const Complex stiffness = model.devices[j].stroke_stiffness(motion.lambda);
    for_terms([&](double coefficient, Complex /*x*/, Complex& force, double& force_size) {
      force += coefficient * stiffness * stroke;
      force_size += std::abs(coefficient * stiffness) * size;
    });
  }
}

// Rigid-body modes have no stiffness by definition, whatever rounding has left in K.
void remove_rigid_forces(const FullModel& model, Matrix& force) {
  const ModalBasis& basis = model.vectors.basis();
  const Matrix rigid = linalg::column_range(basis.shapes, 0, basis.rigid_count);
  Deflation(model.vectors.pencil().mass(), rigid).remove_inertia(force);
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

// Expands the motions, and gives for each the structure's inertia, damping and stiffness, and those
// of the inner nodes.
std::vector<Balance> own_forces(const FullModel& model, std::span<Motion> motions) {
  const Pencil& pencil = model.vectors.pencil();
  const Index count = std::ssize(motions);
  const Factors& factors = model.factors;
  const InternalDamping damping = varied_damping(model.vectors.reduction().damping, factors);
  std::vector<Matrix> expanded = expand(model, motions, false);
  std::vector<Balance> balances(count);
  for (Index k = 0; k < count; ++k) {
    motions[k].structure = std::move(expanded[k]);
    balances[k] = {Matrix(pencil.size(), 2), Vector(pencil.size())};
    add_inner_forces(motions[k], balances[k]);
  }
  const auto products_of = [&](const SparseMatrix& lower, const auto& factor_at) {
    Products products(lower, count);
    for (Index k = 0; k < count; ++k) {
      products.add_term(k, factor_at(motions[k].lambda), motions[k].structure);
    }
    return products;
  };
  const double alpha = damping.is_sparse() ? damping.alpha : 0;
  const double beta = damping.is_sparse() ? damping.beta : 0;
  products_of(pencil.stiffness(), [&](Complex lambda) {
    return factors.stiffness * (1.0 + lambda * beta);
  }).add_to(balances);
  if (damping.rest) products_of(*damping.rest, std::identity()).add_to(balances);
  Products inertia = products_of(
      pencil.mass(), [&](Complex lambda) { return factors.mass * lambda * (lambda + alpha); });
  if (!damping.is_sparse()) {
    Index k = 0;
    for (const Matrix& damped : expand(model, motions, true)) {
      inertia.add_term(k, factors.mass * motions[k].lambda, damped);
      ++k;
    }
  }
  inertia.add_to(balances);
  return balances;
}

// `balance` has all forces but the devices', of which `own` are those of the structure.
Proof conclude(const FullModel& model, const Motion& motion, const Matrix& own, Balance& balance) {
  add_device_forces(model, false, motion, balance);
  Proof proof{.excitation = balance.force};
  linalg::add(proof.excitation.values, -1, own.values);
  remove_rigid_forces(model, balance.force);
  proof.residual = backward_error(model.vectors.pencil(), motion, balance);
  proof.imbalance = balance.force;
  return proof;
}

}  // namespace

void prove_eigenvalues(const FullModel& model, std::span<const Complex> eigenvalues,
                       const std::function<void(Index, Proof)>& take) {
  constexpr Index kAtOnce = linalg::kStrip / 2;  // one pass over a matrix serves these
  const ModalSystem& system = model.loaded.system;
  const spectrum::Coordinates coordinates(system, model.devices);
  for (Index first = 0; first < std::ssize(eigenvalues); first += kAtOnce) {
    std::vector<Motion> motions;
    for (const Complex lambda :
         eigenvalues.subspan(first, std::min(kAtOnce, std::ssize(eigenvalues) - first))) {
      motions.push_back({.lambda = lambda,
                         .reduced = spectrum::eigenvector(system, model.devices, lambda),
                         .inner = coordinates.inner()});
    }
    std::vector<Balance> balances = own_forces(model, motions);
    for (Index k = 0; k < std::ssize(motions); ++k) {
      const Motion& motion = motions[k];
      Balance& own = balances[k];
      Balance balance = own;
      Proof proof = conclude(model, motion, own.force, balance);
      proof.correction = proof.correction_as_stored = correction(motion, balance);
      if (model.vectors.basis().rigid_count > 0) {
        add_device_forces(model, true, motion, own);
        proof.correction_as_stored = correction(motion, own);
      }
      take(first + k, std::move(proof));
    }
  }
}

Proof prove_eigenvalue(const FullModel& model, Complex eigenvalue) {
  Proof only;
  prove_eigenvalues(model, {&eigenvalue, 1}, [&](Index, Proof proof) { only = std::move(proof); });
  return only;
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

std::vector<Proof> prove_motions(const FullModel& model, Index load,
                                 std::span<const double> frequencies) {
  const ModalSystem& system = model.loaded.system;
  const response::Loading& loading = model.loaded.loading;
  const auto stiffness = std::make_shared<spectrum::DynamicStiffness>(system, model.devices);
  const spectrum::Coordinates& at = stiffness->coordinates();
  const ComplexMatrix forces =
      response::Transfer(stiffness, loading, loading.loads[load], {}).forces();
  std::vector<Motion> motions;
  for (const double frequency : frequencies) {
    const Complex lambda(0, frequency);
    const std::vector<Complex> x =
        spectrum::Resolvent(*stiffness, lambda).solve(forces).coordinates.values;
    motions.push_back(
        {.lambda = lambda,
         .reduced = {.modal = {x.begin(), x.begin() + system.size()},
                     .massless = {x.begin() + system.size(), x.begin() + at.first_inner()},
                     .inner = {x.begin() + at.first_inner(), x.end()}},
         .inner = at.inner()});
  }
  std::vector<Balance> balances = own_forces(model, motions);
  const Matrix pattern = load_pattern(model, load);
  std::vector<Proof> proofs;
  for (Balance& balance : balances) {
    const Matrix own = balance.force;
    linalg::add(balance.force.values, -1, pattern.values);
    linalg::add(balance.size, 1, moduli(pattern));
    for (Index k = 0; k < std::ssize(at.inner()); ++k) {
      balance.inner_force[k] -= forces(0, at.first_inner() + k);
    }
    proofs.push_back(conclude(model, motions[proofs.size()], own, balance));
  }
  return proofs;
}

}  // namespace dampopt::modal
