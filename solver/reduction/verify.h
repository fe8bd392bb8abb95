#pragma once

#include <span>

#include "solver/modes/options.h"
#include "solver/reduction/residual_vectors.h"
#include "solver/reduction/variant.h"
#include "solver/reduction/verification.h"
#include "solver/response/survey.h"

namespace dampopt::modal {

// What a reduced system says of one variant of the model with some devices.
struct Claim {
  Variant variant;
  Index variation = 0;                // its number in the Verification
  std::vector<DeviceValues> devices;  // (r) as they act
  std::vector<Complex> eigenvalues;
  response::Survey survey;      // empty without loads
  spectrum::Spectrum spectrum;  // that it rests on
};

// Solves for all that is claimed again, on the sparse K and M. The claims rest on the latest
// reduction of `vectors`, whose first ports are the devices. That is then deepened until they
// settle, and so shows eigenvalues that the reduced system lacks.
Verification verify(ResidualVectors& vectors, std::span<const Claim> claims,
                    std::span<const response::Response> responses,
                    const VerificationOptions& options);

}  // namespace dampopt::modal
