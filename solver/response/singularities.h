#pragma once

// A transfer function y(ω) is rational, so it can change quickly only near its poles, and these are
// among the system's eigenvalues. Both the peaks and the RMS values are sampled by them.

#include <optional>
#include <vector>

#include "solver/response/reading.h"
#include "solver/response/transfer.h"
#include "solver/spectrum/spectrum.h"

namespace dampopt::response {

struct Singularities {
  // As complex frequencies λ/i, without their mirror images, by ascending size. Of several that lie
  // close together for their distance from the real axis, one stands for all.
  std::vector<Complex> poles;
  double lowest = 0;  // the least frequency to sample, where the range begins at 0

  // (channels) Set, with the cause and its frequency, for those that are infinite in the load's
  // range. The poles are those of the others.
  std::vector<std::optional<Reading>> infinite;
};

Singularities find_singularities(const Transfer& transfer, const spectrum::Spectrum& spectrum);

// What can stand for the spectrum of a system there, if one with the same modes and fewer residual
// vectors has the `known` one. The modes' eigenvalues are those. The others are no nearer to the
// imaginary axis than internal damping puts them, so a fence of poles at that distance finds them.
// Empty if that distance is too small or not known.
std::optional<spectrum::Spectrum> fenced_spectrum(const ModalSystem& system,
                                                  std::span<const DeviceValues> devices,
                                                  spectrum::Spectrum known);

// The response at the frequency of the load's range that is nearest to a pole.
struct PoleProbe {
  Sample sample;
  double distance = 0;  // from the pole

  // The pole's own part in y: its residue over that distance.
  double own(Index channel) const { return distance * std::abs(sample.slope[channel]); }
  double whole(Index channel) const { return std::abs(sample.value[channel]); }
};

PoleProbe probe_pole(const Transfer& transfer, Complex pole);

}  // namespace dampopt::response
