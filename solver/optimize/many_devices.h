#pragma once

// The search for a building's worth of dampers. Each does little, and works far below the viscosity
// at which it would lock. The damping is then nearly linear in the viscosities, so the problem is
// nearly a linear program: its optima differ little, and have many dampers at their bounds. One
// local search finds one, in linear coordinates and on the eigenvalues in the bands alone, and with
// short rules for random loads.

#include <optional>
#include <span>

#include "solver/core/progress.h"
#include "solver/optimize/problem/prepared_problem.h"

namespace dampopt::optimize {

// Whether the problem is of that kind, as far as can be told beforehand.
bool has_many_devices(const Problem& problem, const Options& options);

// A solver of no more eigenvalues than such a problem reads.
spectrum::Solver economical_solver(const ModalSystem& system, const Problem& problem);

// What one search hands to the next, for the same problem on a better basis.
struct Carryover {
  Matrix curvature;
  ShortRules rules;
  Index fallbacks = 0;  // how often a whole spectrum showed an eigenvalue that changed the design
};

// From `start` (r), if that is not empty. Only a thorough design has whole spectra, exact responses
// and a sensitivity. Empty after a fallback, and if the dampers turn out to work near locking,
// where there are many optima.
std::optional<Design> size_many(const ModalSystem& system, const Problem& problem,
                                const Options& options, const Progress& progress,
                                std::span<const DeviceValues> start, Carryover& carryover);

}  // namespace dampopt::optimize
