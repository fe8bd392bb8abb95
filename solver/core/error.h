#pragma once

#include <stdexcept>

namespace dampopt {

// The user's spec, model or arguments are wrong. The message says where, what, and how to mend it.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// K or M is wrong in a way that only the solver sees. It cannot name their file.
struct ModelError : InputError {
  using InputError::InputError;
};

// A computation broke down on valid input. An optimizer that stops early is data, not this.
struct NumericalError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The caller asked to stop; see Progress.
struct Cancelled : std::runtime_error {
  Cancelled() : std::runtime_error("cancelled") {}
};

}  // namespace dampopt
