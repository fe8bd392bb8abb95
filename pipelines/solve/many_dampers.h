#pragma once

// A residual vector for each of many dampers and each block would make the reduced system as dear
// as the model. So each damper gets its static one only, and the deeper blocks go to the few
// patterns of force that all of them exert together in the modes of the bands, and to
// the loads. A first design on the static vectors gives those patterns.

#include "pipelines/solve/reduced_family.h"

namespace dampopt::pipelines {

// In rad/s: where the bands end, and under loads at least past the lowest modes. Higher eigenvalues
// of a focused system are less accurate.
double focused_top(const io::Spec& spec, const ModalSystem& system);

// Deepens the static `vectors` and `reduced` for these devices (r).
void focus_on(std::span<const DeviceValues> devices, ReducedFamily& reduced,
              std::deque<modal::ResidualVectors>& vectors);

}  // namespace dampopt::pipelines
