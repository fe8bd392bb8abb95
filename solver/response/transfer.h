#pragma once

#include <memory>
#include <span>
#include <vector>

#include "solver/response/loading.h"
#include "solver/spectrum/dynamic_stiffness.h"

namespace dampopt::response {

// The steady response at one frequency.
struct Sample {
  double frequency = 0;        // ω, rad/s, positive
  std::vector<Complex> value;  // (channels) y
  std::vector<Complex> slope;  // (channels) dy/dω, if it was asked for

  double square(Index channel) const { return std::norm(value[channel]); }
  double square_slope(Index channel) const {
    return 2 * (std::conj(value[channel]) * slope[channel]).real();
  }
};

// The samples that a Transfer has given, each cut to its first channels.
struct Trace {
  Index channels = 0;
  std::vector<Sample> samples;

  void add(const Sample& sample) {
    const auto cut = [&](const std::vector<Complex>& all) {
      return std::vector(all.begin(), all.begin() + (all.empty() ? 0 : channels));
    };
    samples.push_back({sample.frequency, cut(sample.value), cut(sample.slope)});
  }
};

// From one load to some channels, in one design. Each frequency takes one Resolvent. The loading
// must outlive it.
class Transfer {
 public:
  Transfer(std::shared_ptr<const spectrum::DynamicStiffness> stiffness, const Loading& loading,
           const Load& load, std::vector<Channel> channels, Trace* trace = nullptr);

  const Load& load() const { return *load_; }
  const std::vector<Channel>& channels() const { return channels_; }
  Index size() const { return std::ssize(channels_); }
  Index device_count() const { return stiffness_->device_count(); }
  // (1, N) f over all Coordinates.
  const ComplexMatrix& forces() const { return forces_; }

  Sample at(double frequency, bool with_slope) const;
  // (channels) What each would read if no part of the motion cancelled, or missed it. A value far
  // below that is the modes' own error.
  std::vector<double> scales(double frequency) const;

  // Adds weight ∂|y|²/∂(v, k, m) of these channels to the columns of `gradients`, which have three
  // rows for each of the first devices. Q is symmetric, so each channel takes one more solve.
  // Returns their |y|².
  std::vector<double> add_square_gradients(double frequency, double weight,
                                           std::span<const Index> channels,
                                           Matrix& gradients) const;

 private:
  // y = factor × motion, plus the ground's part.
  struct Factor {
    Complex value;
    Complex slope;  // by λ
  };
  Factor factor(Channel channel, Complex lambda) const;
  Complex motion(Channel channel, const spectrum::Motions& motions) const;
  Complex value(Channel channel, Complex lambda, const spectrum::Motions& motions) const;

  std::shared_ptr<const spectrum::DynamicStiffness> stiffness_;
  const Matrix* ports_;
  const Load* load_;
  std::vector<Channel> channels_;
  ComplexMatrix forces_;
  Trace* trace_;
};

}  // namespace dampopt::response
