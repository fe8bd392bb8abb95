#pragma once

// Whether a result found on a truncated basis is that of the full model.

#include <cstdint>
#include <string>

#include "io/result/result.h"
#include "pipelines/solve/load_outcomes.h"

namespace dampopt::pipelines {

enum class Remedy : std::uint8_t {
  none,
  search_again,  // on the deeper system that the confirmation has left
  more_modes,
  all_modes
};

struct Confirmation {
  modal::Verification verification;
  Remedy remedy = Remedy::none;  // for what `verification.reason` or `abscissa_doubt` says
  // Why modes outside the basis might decay more slowly than the spectral abscissa says. Where the
  // objective rests on the abscissa, this is `verification.reason` too.
  std::string abscissa_doubt;
};

// Checks `result.modes` and the surveys on the full models, and that no mode outside a basis
// changes the objective or a constraint. `result` has its design and modes, found on `reduced`.
// That and its `vectors` end up deeper. `has_many` says that the design is one of
// optimize::size_many.
Confirmation confirm(ReducedFamily& reduced, std::deque<modal::ResidualVectors>& vectors,
                     const Surveys& surveys, const io::Result& result, bool has_many);

}  // namespace dampopt::pipelines
