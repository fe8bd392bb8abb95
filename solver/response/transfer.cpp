#include "solver/response/transfer.h"

#include <cmath>

#include "solver/linalg/complex_rows.h"

namespace dampopt::response {

using spectrum::Coordinates;
using spectrum::Motions;
using spectrum::Resolvent;

Transfer::Transfer(std::shared_ptr<const spectrum::DynamicStiffness> stiffness,
                   const Loading& loading, const Load& load, std::vector<Channel> channels,
                   Trace* trace)
    : stiffness_(std::move(stiffness)),
      ports_(&loading.ports),
      load_(&load),
      channels_(std::move(channels)),
      forces_(1, stiffness_->coordinates().size()),
      trace_(trace) {
  for (const Load::Part& part : load.parts) {
    for (Index i = 0; i < ports_->rows; ++i) forces_(0, i) += part.factor * (*ports_)(i, part.port);
  }
  const Coordinates& at = stiffness_->coordinates();
  for (Index k = 0; load.ground && k < std::ssize(at.inner()); ++k) {
    const Coordinates::Inner& inner = at.inner()[k];
    if (inner.has_mass)
      forces_(0, at.first_inner() + k) = load.ground->at_devices[inner.device] / inner.coupling;
  }
}

Transfer::Factor Transfer::factor(Channel channel, Complex lambda) const {
  if (is_of_device(channel.quantity) && stiffness_->devices()[channel.position].is_absent())
    return {};
  switch (channel.quantity) {
    case Quantity::velocity:
    case Quantity::stroke_velocity:
      return {lambda, 1};
    case Quantity::acceleration:
      return {lambda * lambda, 2.0 * lambda};
    case Quantity::force: {
      const DeviceValues& device = stiffness_->devices()[channel.position];
      return {device.stroke_stiffness(lambda), device.viscosity};
    }
    case Quantity::displacement:
    case Quantity::stroke:
      break;
  }
  return {1, 0};
}

Complex Transfer::motion(Channel channel, const Motions& motions) const {
  if (is_of_device(channel.quantity)) return motions.strokes(0, channel.position);
  return linalg::dot(ports_->column(channel.position), motions.coordinates.values.data());
}

Complex Transfer::value(Channel channel, Complex lambda, const Motions& motions) const {
  const Complex relative = factor(channel, lambda).value * motion(channel, motions);
  if (!load_->ground || channel.quantity != Quantity::acceleration) return relative;
  return relative + load_->ground->at_outputs[channel.position];
}

Sample Transfer::at(double frequency, bool with_slope) const {
  const Complex lambda(0, frequency);
  const Resolvent resolvent(*stiffness_, lambda);
  const Motions motions = resolvent.solve(forces_);
  Sample sample{frequency};
  sample.value.reserve(channels_.size());
  for (const Channel channel : channels_) sample.value.push_back(value(channel, lambda, motions));
  if (!with_slope && trace_ != nullptr) trace_->add(sample);
  if (!with_slope) return sample;
  // dx/dλ = -Q⁻¹ Q' x
  const Motions loss = resolvent.solve(stiffness_->slope(lambda, motions));
  sample.slope.reserve(channels_.size());
  for (const Channel channel : channels_) {
    const Factor own = factor(channel, lambda);
    const Complex by_factor = own.slope == 0.0 ? 0 : own.slope * motion(channel, motions);
    sample.slope.push_back(Complex(0, 1) * (by_factor - own.value * motion(channel, loss)));
  }
  if (trace_ != nullptr) trace_->add(sample);
  return sample;
}

// By Cauchy and Schwarz, in the norms of the motion's energy and of the position's flexibility.
std::vector<double> Transfer::scales(double frequency) const {
  const Complex lambda(0, frequency);
  const Coordinates& at = stiffness_->coordinates();
  const Motions motions = Resolvent(*stiffness_, lambda).solve(forces_);
  const auto stiffness = [&](Index i) {
    return at.has_mass(i) ? std::pow(std::max(at.frequency(i), frequency), 2) : 1;
  };
  double energy = 0;
  for (Index i = 0; i < at.first_inner(); ++i) {
    energy += stiffness(i) * std::norm(motions.coordinates(0, i));
  }
  std::vector<double> all;
  for (const Channel channel : channels_) {
    double flexibility = 0;
    for (Index i = 0; i < at.first_inner(); ++i) {
      const double g = is_of_device(channel.quantity) ? at.coupling(i, channel.position)
                                                      : (*ports_)(i, channel.position);
      flexibility += g * g / stiffness(i);
    }
    all.push_back(std::abs(factor(channel, lambda).value) * std::sqrt(energy * flexibility));
  }
  return all;
}

// With Q w = c, cᵀx changes by wᵀ (df - dQ x).
std::vector<double> Transfer::add_square_gradients(double frequency, double weight,
                                                   std::span<const Index> channels,
                                                   Matrix& gradients) const {
  const Complex lambda(0, frequency);
  const Coordinates& at = stiffness_->coordinates();
  const Resolvent resolvent(*stiffness_, lambda);
  const Motions motions = resolvent.solve(forces_);
  ComplexMatrix outputs(std::ssize(channels), at.size());
  for (Index k = 0; k < outputs.rows; ++k) {
    const Channel channel = channels_[channels[k]];
    if (is_of_device(channel.quantity)) {
      at.for_column(channel.position, [&](Index i, double g) { outputs(k, i) = g; });
    } else {
      for (Index i = 0; i < ports_->rows; ++i) outputs(k, i) = (*ports_)(i, channel.position);
    }
  }
  const Motions adjoint = resolvent.solve(std::move(outputs));

  std::vector<Complex> twice(channels.size());  // d|y|² = Re(twice × dy)
  std::vector<Complex> by_motion(channels.size());
  std::vector<double> squares(channels.size());
  for (std::size_t k = 0; k < channels.size(); ++k) {
    const Complex y = value(channels_[channels[k]], lambda, motions);
    squares[k] = std::norm(y);
    twice[k] = 2 * weight * std::conj(y);
    by_motion[k] = twice[k] * factor(channels_[channels[k]], lambda).value;
  }
  for (Index j = 0; j < gradients.rows / 3; ++j) {
    const DeviceValues& device = stiffness_->devices()[j];
    const Complex stroke = stiffness_->stroke(lambda, motions, 0, j);
    const Complex through = device.is_absent() ? stroke * device.stroke_ratio(lambda) : stroke;
    const Complex inertia = lambda * lambda * stiffness_->mass_motion(lambda, motions, 0, j) +
                            (load_->ground ? load_->ground->at_devices[j] : 0);
    for (Index k = 0; k < std::ssize(channels); ++k) {
      Complex by_stiffness = -by_motion[k] * adjoint.strokes(k, j) * through;
      if (channels_[channels[k]] == Channel{Quantity::force, j}) by_stiffness += twice[k] * stroke;
      gradients(3 * j, k) += (lambda * by_stiffness).real();
      gradients(3 * j + 1, k) += by_stiffness.real();
      if (!device.is_tuned()) continue;
      gradients(3 * j + 2, k) -=
          (by_motion[k] * stiffness_->mass_motion(lambda, adjoint, k, j) * inertia).real();
    }
  }
  return squares;
}

}  // namespace dampopt::response
