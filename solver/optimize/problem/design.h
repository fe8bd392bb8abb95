#pragma once

#include <optional>
#include <vector>

#include "solver/core/device_values.h"
#include "solver/criteria/role.h"
#include "solver/spectrum/spectrum.h"

namespace dampopt::optimize {

// One demand of the problem, and how far a design meets it.
struct ConstraintState {
  criteria::Role role;
  double required = 0;
  double achieved = 0;
  bool met = false;
  Index variation = 0;  // in which `achieved` is worst, from 1; 0 for the model as given
};

// How one design fares under a Problem.
struct Assessment {
  std::vector<double> viscosities;    // (r)
  std::vector<DeviceValues> devices;  // (r) the same, with every other value
  spectrum::Spectrum spectrum;
  double objective = 0;  // in the units and the sense that the spec's objective type states
  bool feasible = false;
  double violation = 0;  // the sum of the constraints' relative shortfalls
  std::vector<ConstraintState> constraints;
  std::vector<criteria::DecidingEigenvalue> deciding;
  // The objective is the same as long as every eigenvalue that the system leaves out decays at
  // least this fast (1/s). It is 0 when the spectral abscissa has no part in the problem.
  double decay_needed = 0;
  std::vector<Index> unreached;  // the elastic modes that are known to be out of reach, ascending

  // `spectrum` and `unreached` are of the model as given. All else is the worst in any variation.
  std::vector<spectrum::Spectrum> varied_spectra;  // (variations)
  Index variation = 0;                             // that decides the objective, from 1

  const spectrum::Spectrum& spectrum_of(Index number) const {
    return number == 0 ? spectrum : varied_spectra[number - 1];
  }
};

struct IterationSummary {
  Index evaluation = 0;
  double objective = 0;
  double violation = 0;
};

struct LocalOptimum {
  std::vector<double> viscosities;  // (r)
  double objective = 0;
  bool feasible = false;
  Index starts = 0;                   // how many searches ended here
  std::vector<DeviceValues> devices;  // (r)
};

// The objective with one viscosity at a time off by the tolerance.
struct Sensitivity {
  double tolerance = 0;
  // NaN, and not feasible, where the spectrum could not be had.
  std::vector<double> objective_low;   // (r) at v_j (1 - tolerance)
  std::vector<double> objective_high;  // (r) at v_j (1 + tolerance)
  std::vector<bool> feasible_low;      // (r)
  std::vector<bool> feasible_high;     // (r)
};

// How much of a demand that is not met can be had.
struct Attainable {
  criteria::Role role;
  double amount = 0;  // as the spec states the demand
  // The demand alone can be met, and `amount` is what is left beside the others.
  bool is_met_alone = false;
};

enum class Outcome { optimal, feasible, infeasible };

// Why a search ended.
enum class Termination {
  stationary,      // no small step improves the design
  stalled,         // one might, but the search finds none that it can follow
  max_iterations,  // of the winning local search
  max_seconds,
};

// What part of the objective was given up for, if any.
struct SlackUse {
  enum class Gain { cost, other_modes };
  Gain gain = Gain::cost;
  double factor = 1;  // the cost, or the least damping of the other modes, over the exact optimum's
};

// How the viscosities were chosen from the devices' sizes.
struct SizeChoice {
  double continuous_objective = 0;  // of the best design that is free of the sizes
  double gap = 0;                   // how much worse the chosen one is, as a part of that
  bool is_exact = false;            // every combination was tried, or ruled out
  Index combinations = 0;           // that were tried
};

struct Design {
  Outcome outcome = Outcome::infeasible;
  Assessment best;  // the best feasible point, or else the least violating one
  std::optional<Termination> termination;  // absent for an evaluation
  std::optional<SlackUse> slack_use;       // `best` is then not the first of the optima
  std::optional<SizeChoice> sizes;         // if a device has any
  std::vector<LocalOptimum> optima;        // distinct, best first
  std::vector<IterationSummary> history;   // of the search that won
  std::vector<Attainable> attainable;      // for an infeasible problem
  // The demands were met only with detuning allowed, which `best` and `optima` then assume. These
  // modes lie just outside their bands, and fall short by `detuned_violation` together.
  std::vector<criteria::DecidingEigenvalue> detuned;
  double detuned_violation = 0;
  std::optional<Sensitivity> sensitivity;  // if the search has it at hand
  spectrum::PathCounts paths;
  Index failed_starts = 0;  // that a numerical failure ended
};

}  // namespace dampopt::optimize
