#pragma once

#include <span>
#include <vector>

#include "solver/core/progress.h"
#include "solver/optimize/problem/design.h"
#include "solver/optimize/problem/problem.h"

namespace dampopt::optimize {

// Searches for the best devices. `resume_from` holds designs (r) found on a smaller basis; they
// are tried as further starts and, unlike `initial` values, are no part of the problem.
Design optimize(const ModalSystem& system, const Problem& problem, const Options& options,
                const Progress& progress = {},
                std::span<const std::vector<DeviceValues>> resume_from = {});

// A short search, good enough to tell whether a layout is among the best. It lists no optima.
Design screen(const ModalSystem& system, const Problem& problem, const Options& options);

// Assesses given devices (r), with exact band edges.
Assessment assess(const ModalSystem& system, const Problem& problem,
                  std::span<const DeviceValues> devices, spectrum::Solver& solver);

// From one evaluation; see sensitivity.h.
Sensitivity linear_sensitivity(const ModalSystem& system, const Problem& problem,
                               std::span<const DeviceValues> devices, double tolerance,
                               const spectrum::Solver& solver);

Sensitivity sensitivity(const ModalSystem& system, const Problem& problem,
                        std::span<const DeviceValues> devices, double tolerance,
                        spectrum::Solver& solver);

}  // namespace dampopt::optimize
