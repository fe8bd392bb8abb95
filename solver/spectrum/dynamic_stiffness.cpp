// With few devices, Woodbury's formula serves: Q(λ)/λ = E + S V Sᵀ, with V = diag(v + k/λ). It
// divides by E, so the coordinates N whose poles lie at λ stay in the small system, with
// u = V^½ Sᵀ x and W = S V^½:
//
//   [ E_N    W_N                    ] [x_N]   [ b_N               ]
//   [ W_Nᵀ  -(I + W_Rᵀ E_R⁻¹ W_R)   ] [ u ] = [ -W_Rᵀ E_R⁻¹ b_R   ],    x_R = E_R⁻¹ (b_R - W_R u).
//
// With many, the inner coordinates are condensed into z(λ), and what is left is factorized.

#include "solver/spectrum/dynamic_stiffness.h"

#include <algorithm>
#include <numeric>

#include "solver/linalg/complex_rows.h"
#include "solver/linalg/products.h"
#include "solver/spectrum/scalars.h"

namespace dampopt::spectrum {
namespace {

// Against the size of its terms, a denominator below the first has lost half its digits, and one
// below the second marks a pole as near.
constexpr double kAtPole = 1e-7;
constexpr double kNearPole = 0.1;
// An eigenvalue below this part of the lowest elastic frequency is a creep.
constexpr double kCreep = 0.1;
// With fewer devices Woodbury's formula is always cheap, and it is the more accurate for a locked
// one.
constexpr Index kLeastCrowd = 13;

// E_ii(λ), without the cancellation of λ² + ω².
Complex own_stiffness(const Coordinates& at, Index i, Complex lambda) {
  const double x = lambda.real();
  const double y = lambda.imag();
  const double omega = at.frequency(i);
  const double c = at.damping(i);
  if (!at.has_mass(i)) return 1.0 + c * lambda;
  return {x * (x + c) + (omega - y) * (omega + y), y * (2 * x + c)};
}

}  // namespace

void Motions::normalize() {
  double largest = 0;
  for (const Complex value : coordinates.values) largest = std::max(largest, magnitude(value));
  const double bring_to_one = 1 / largest;
  double sum = 0;
  for (const Complex value : coordinates.values) sum += std::norm(value * bring_to_one);
  for (ComplexMatrix* part : {&coordinates, &strokes}) {
    for (Complex& value : part->values) value *= bring_to_one / std::sqrt(sum);
  }
}

DynamicStiffness::DynamicStiffness(const ModalSystem& system, std::span<const DeviceValues> devices)
    : given_(devices.begin(), devices.end()),
      form_(system, given_),
      at_(form_.system(), form_.devices()),
      order_(form_.devices().size()),
      outer_(at_.first_inner(), std::ssize(order_)) {
  const auto elastic = std::ranges::upper_bound(system.frequency, 0.0);
  if (elastic != system.frequency.end()) lowest_elastic_ = *elastic;
  const std::span<const DeviceValues> all = form_.devices();
  std::iota(order_.begin(), order_.end(), 0);
  acting_ = std::stable_partition(order_.begin(), order_.end(),
                                  [&](Index j) { return !all[j].is_absent(); }) -
            order_.begin();
  for (Index a = 0; a < outer_.columns; ++a) {
    at_.for_column(order_[a], [&](Index i, double g) {
      if (i < outer_.rows) outer_(i, a) = g;
    });
    if (a >= acting_) continue;
    const std::span<const double> g = outer_.column(a).first(system.size());
    mobility_.push_back(std::inner_product(g.begin(), g.end(), g.begin(), 1 / all[order_[a]].mass));
  }

  // z(λ) of a tuned device has poles among the eigenvalues.
  is_crowded_ = acting_ >= std::max(outer_.rows * 3 / 4, kLeastCrowd) &&
                std::ranges::none_of(all, &DeviceValues::is_tuned);
  if (!is_crowded_) return;
  Matrix rows(acting_, outer_.rows);
  Matrix damped = rows;
  Matrix sprung = rows;
  for (Index a = 0; a < acting_; ++a) {
    const DeviceValues& device = all[order_[a]];
    if (device.has_support()) compound_.push_back(a);
    for (Index i = 0; i < outer_.rows && !device.has_support(); ++i) {
      rows(a, i) = outer_(i, a);
      damped(a, i) = device.viscosity * outer_(i, a);
      sprung(a, i) = device.stiffness * outer_(i, a);
    }
  }
  plain_damping_ = linalg::transposed_product(rows, damped);
  const bool has_springs = std::ranges::any_of(sprung.values, [](double g) { return g != 0; });
  plain_stiffness_ =
      has_springs ? linalg::transposed_product(rows, sprung) : Matrix(outer_.rows, outer_.rows);
  compound_rows_ = Matrix(std::ssize(compound_), outer_.rows);
  for (Index i = 0; i < outer_.rows; ++i) {
    for (Index c = 0; c < compound_rows_.rows; ++c) compound_rows_(c, i) = outer_(i, compound_[c]);
  }
}

ComplexMatrix DynamicStiffness::ordered_strokes(const ComplexMatrix& x, Index count) const {
  ComplexMatrix strokes = linalg::product(x, {outer_, count});
  for (Index a = 0; a < acting_; ++a) {
    const Index j = order_[a];
    for (Index i = at_.first_inner_of(j); i < at_.first_inner_of(j + 1); ++i) {
      for (Index k = 0; k < x.rows; ++k) strokes(k, a) += at_.coupling(i, j) * x(k, i);
    }
  }
  return strokes;
}

ComplexMatrix DynamicStiffness::in_own_order(const ComplexMatrix& strokes) const {
  ComplexMatrix own(strokes.rows, strokes.columns);
  for (Index a = 0; a < strokes.columns; ++a) {
    std::ranges::copy(strokes.column(a), own.column(order_[a]).begin());
  }
  return own;
}

ComplexMatrix DynamicStiffness::strokes(const ComplexMatrix& coordinates) const {
  return in_own_order(ordered_strokes(coordinates, outer_.columns));
}

std::array<ComplexMatrix, 3> DynamicStiffness::forms(const Motions& motions) const {
  const Index k = motions.coordinates.rows;
  std::array<ComplexMatrix, 3> all{ComplexMatrix(k, k), ComplexMatrix(k, k), ComplexMatrix(k, k)};
  const auto add = [&](std::span<const Complex> x, const std::array<double, 3>& factors) {
    for (Index b = 0; b < k; ++b) {
      for (Index a = 0; a < k; ++a) {
        const Complex product = x[a] * x[b];
        for (std::size_t part = 0; part < all.size(); ++part)
          all[part](a, b) += factors[part] * product;
      }
    }
  };
  for (Index i = 0; i < at_.size(); ++i) {
    add(motions.coordinates.column(i),
        {at_.has_mass(i) ? 1.0 : 0.0, at_.damping(i), std::pow(at_.frequency(i), 2)});
  }
  for (const Index j : std::span(order_).first(acting_)) {
    add(motions.strokes.column(j), {0, devices()[j].viscosity, devices()[j].stiffness});
  }
  return all;
}

ComplexMatrix DynamicStiffness::slope(Complex lambda, const Motions& motions) const {
  ComplexMatrix loads = motions.coordinates;
  for (Index i = 0; i < loads.columns; ++i) {
    const Complex own = at_.has_mass(i) ? 2.0 * lambda + at_.damping(i) : at_.damping(i);
    for (Complex& entry : loads.column(i)) entry *= own;
  }
  const auto force = [&](Index k, Index j) {
    return devices()[j].viscosity * motions.strokes(k, j);
  };
  ComplexMatrix forces(loads.rows, acting_);
  for (Index k = 0; k < loads.rows; ++k) {
    for (Index a = 0; a < acting_; ++a) forces(k, a) = force(k, order_[a]);
    for (Index i = at_.first_inner(); i < at_.size(); ++i) {
      const Coordinates::Inner& inner = at_.inner()[i - at_.first_inner()];
      loads(k, i) += inner.coupling * force(k, inner.device);
    }
  }
  linalg::add_transposed_product(loads, forces, {outer_, acting_});
  return loads;
}

Complex DynamicStiffness::mass_motion(Complex lambda, const Motions& motions, Index row,
                                      Index device) const {
  const DeviceValues& own = devices()[device];
  if (own.mass == 0) return motions.strokes(row, device) - stroke(lambda, motions, row, device);
  if (own.is_absent() || !own.is_tuned()) return 0;
  const Index i = at_.first_inner_of(device);
  return -at_.coupling(i, device) * motions.coordinates(row, i);
}

Complex DynamicStiffness::stroke(Complex lambda, const Motions& motions, Index row,
                                 Index device) const {
  const DeviceValues& own = devices()[device];
  return motions.strokes(row, device) * (own.is_absent() ? own.stroke_ratio(lambda) : 1);
}

Resolvent::Resolvent(const DynamicStiffness& stiffness, Complex lambda)
    : q_(stiffness),
      lambda_(lambda),
      // z(λ) of a dashpot on a support has a real pole.
      is_condensed_(q_.is_crowded_ && (q_.compound_.empty() || lambda.imag() != 0)),
      near_scale_(1 / std::sqrt(magnitude(lambda))) {
  if (is_condensed_) {
    lu_.emplace(condensed_matrix());
    return;
  }
  root_impedance_.reserve(q_.acting_);
  for (Index a = 0; a < q_.acting_; ++a) {
    const DeviceValues& device = q_.devices()[q_.order_[a]];
    root_impedance_.push_back(std::sqrt(device.viscosity + device.stiffness / lambda));
  }
  split_diagonal();
  lu_.emplace(bordered_matrix());
}

// N holds the coordinate whose pole is nearest, and any others whose poles are all but at λ.
void Resolvent::split_diagonal() {
  const Coordinates& at = q_.at_;
  const double size = magnitude(lambda_);
  inverse_.resize(at.size());
  const auto keep = [&](Index i, Complex q) {
    near_.push_back(i);
    near_diagonal_.push_back(q / lambda_);
    inverse_[i] = 0;
  };
  // Seen from a slow creep, the poles of rigid-body modes are at λ too: their terms would swamp
  // the elastic ones.
  const bool is_creep = size < kCreep * q_.lowest_elastic_;
  Index nearest = -1;
  Complex nearest_q;
  double least = kNearPole;
  for (Index i = 0; i < at.size(); ++i) {
    const double omega = at.frequency(i);
    const Complex q = own_stiffness(at, i, lambda_);
    const double terms = omega * omega + at.damping(i) * size;
    inverse_[i] = lambda_ * reciprocal(q);
    if (magnitude(q) <= kAtPole * terms || (omega == 0 && is_creep)) {
      keep(i, q);
    } else if (magnitude(q) < least * terms) {
      nearest = i;
      nearest_q = q;
      least = magnitude(q) / terms;
    }
  }
  if (nearest >= 0) keep(nearest, nearest_q);
}

ComplexMatrix Resolvent::bordered_matrix() const {
  const Coordinates& at = q_.at_;
  const Index near_count = std::ssize(near_);
  ComplexMatrix gram = linalg::weighted_gram({q_.outer_, q_.acting_}, inverse_);
  ComplexMatrix matrix(near_count + q_.acting_, near_count + q_.acting_);
  for (Index k = 0; k < near_count; ++k)
    matrix(k, k) = near_diagonal_[k] * near_scale_ * near_scale_;
  for (Index a = 0; a < q_.acting_; ++a) {
    const Index j = q_.order_[a];
    for (Index i = at.first_inner_of(j); i < at.first_inner_of(j + 1); ++i) {
      gram(a, a) += std::pow(at.coupling(i, j), 2) * inverse_[i];
    }
    for (Index k = 0; k < near_count; ++k) {
      matrix(k, near_count + a) = matrix(near_count + a, k) =
          at.coupling(near_[k], j) * root_impedance_[a] * near_scale_;
    }
    for (Index b = 0; b <= a; ++b) {
      matrix(near_count + a, near_count + b) = matrix(near_count + b, near_count + a) =
          -root_impedance_[a] * root_impedance_[b] * gram(b, a) - (a == b ? 1.0 : 0.0);
    }
  }
  return matrix;
}

ComplexMatrix Resolvent::condensed_matrix() const {
  std::vector<Complex> impedances;
  impedances.reserve(q_.compound_.size());
  for (const Index a : q_.compound_) {
    impedances.push_back(q_.devices()[q_.order_[a]].dynamic_stiffness(lambda_));
  }
  ComplexMatrix matrix = linalg::weighted_gram(q_.compound_rows_, impedances);
  for (std::size_t k = 0; k < matrix.values.size(); ++k) {
    matrix.values[k] += lambda_ * q_.plain_damping_.values[k] + q_.plain_stiffness_.values[k];
  }
  for (Index i = 0; i < matrix.rows; ++i) matrix(i, i) += own_stiffness(q_.at_, i, lambda_);
  return matrix;
}

Motions Resolvent::solve(ComplexMatrix loads) const {
  return is_condensed_ ? solve_condensed(std::move(loads)) : solve_bordered(std::move(loads));
}

Motions Resolvent::solve_bordered(ComplexMatrix loads) const {
  const Coordinates& at = q_.at_;
  const Index near_count = std::ssize(near_);
  const Index count = loads.rows;
  const Complex over_lambda = 1.0 / lambda_;
  ComplexMatrix x(count, at.size());
  for (Index i = 0; i < at.size(); ++i) {
    for (Index k = 0; k < count; ++k) x(k, i) = (loads(k, i) *= over_lambda) * inverse_[i];
  }
  ComplexMatrix forces = q_.ordered_strokes(x, q_.acting_);
  ComplexMatrix small(near_count + q_.acting_, count);
  for (Index k = 0; k < count; ++k) {
    for (Index c = 0; c < near_count; ++c) small(c, k) = loads(k, near_[c]) * near_scale_;
    for (Index a = 0; a < q_.acting_; ++a)
      small(near_count + a, k) = -root_impedance_[a] * forces(k, a);
  }
  lu_->solve_in_place(small);
  for (Index a = 0; a < q_.acting_; ++a) {
    const Index j = q_.order_[a];
    for (Index k = 0; k < count; ++k) {
      forces(k, a) = -root_impedance_[a] * small(near_count + a, k);
      for (Index i = at.first_inner_of(j); i < at.first_inner_of(j + 1); ++i) {
        loads(k, i) += at.coupling(i, j) * forces(k, a);
      }
    }
  }
  linalg::add_transposed_product(loads, forces, {q_.outer_, q_.acting_});
  for (Index k = 0; k < count; ++k) {
    for (Index i = 0; i < at.size(); ++i) x(k, i) = loads(k, i) * inverse_[i];
    for (Index c = 0; c < near_count; ++c) x(k, near_[c]) = small(c, k) * near_scale_;
  }

  // Where k + λ v is stiffer than what it acts on, the stroke is a difference of large terms. But
  // u holds it without cancellation.
  ComplexMatrix strokes = q_.ordered_strokes(x, q_.outer_.columns);
  for (Index a = 0; a < q_.acting_; ++a) {
    const double support = q_.devices()[q_.order_[a]].support_stiffness;
    const double mobility = q_.mobility_[a] + std::norm(lambda_) / support;
    if (std::norm(root_impedance_[a]) * mobility <= magnitude(lambda_)) continue;
    for (Index k = 0; k < count; ++k) strokes(k, a) = small(near_count + a, k) / root_impedance_[a];
  }
  return {std::move(x), q_.in_own_order(strokes)};
}

// A support's coordinate y obeys y + a F = b, where F is the device's force and a its coupling.
// So F = z (gᵀx + a b).
Motions Resolvent::solve_condensed(ComplexMatrix loads) const {
  const Coordinates& at = q_.at_;
  const Index count = loads.rows;
  const Index outer = q_.outer_.rows;
  const auto for_supports = [&](const auto& visit) {
    for (const Index a : q_.compound_) {
      const Index j = q_.order_[a];
      const Index i = at.first_inner_of(j);
      const Complex ratio = q_.devices()[j].stroke_ratio(lambda_);
      const Complex force = q_.devices()[j].stroke_stiffness(lambda_) * at.coupling(i, j);
      for (Index k = 0; k < count; ++k) visit(k, a, i, ratio, force);
    }
  };
  if (!q_.compound_.empty()) {
    ComplexMatrix forces(count, q_.acting_);
    for_supports([&](Index k, Index a, Index i, Complex ratio, Complex force) {
      forces(k, a) = -ratio * force * loads(k, i);
    });
    linalg::add_transposed_product(loads, forces, {q_.outer_, q_.acting_});
  }
  ComplexMatrix columns(outer, count);
  for (Index i = 0; i < outer; ++i) {
    for (Index k = 0; k < count; ++k) columns(i, k) = loads(k, i);
  }
  lu_->solve_in_place(columns);
  for (Index i = 0; i < outer; ++i) {
    for (Index k = 0; k < count; ++k) loads(k, i) = columns(i, k);
  }
  ComplexMatrix strokes = q_.ordered_strokes(loads, q_.outer_.columns);
  for_supports([&](Index k, Index a, Index i, Complex ratio, Complex force) {
    loads(k, i) -= force * (strokes(k, a) *= ratio);
  });
  return {std::move(loads), q_.in_own_order(strokes)};
}

}  // namespace dampopt::spectrum
