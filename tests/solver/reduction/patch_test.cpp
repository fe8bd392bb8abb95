// A damping ratio on a large model, against the sum over all its modes in closed form.

#include <doctest/doctest.h>

#include "solver/modes/modes.h"
#include "solver/reduction/verify.h"
#include "solver/spectrum/spectrum.h"
#include "tests/support/sparse_models.h"

namespace dampopt::modal {
namespace {

// Unit masses in rows and columns, on unit springs to their neighbours and to the walls.
struct Membrane {
  static constexpr Index kLength = 170;
  static constexpr Index kWidth = 120;
  static constexpr Index kAlong = 61;  // where the damper is
  static constexpr Index kAcross = 37;
  static constexpr double kRatio = 0.02;
  static constexpr double kViscosity = 20;

  static Model model() {
    testing::Assembly assembly;
    for (Index row = 0; row < kWidth; ++row)
      testing::add_chain(assembly, kLength, testing::Ends::fixed);
    for (Index i = -kLength; i < kLength * kWidth; ++i) {
      assembly.spring(std::max(i, testing::kGround),
                      i + kLength < kLength * kWidth ? i + kLength : testing::kGround, 1);
    }
    return assembly.model();
  }

  // Newton's step from λ to a root of 1 + λ v H(λ).
  static Complex error(Complex lambda) {
    const auto squared_shape = [](Index n, Index mode, Index at) {
      return 2 * std::pow(std::sin(std::numbers::pi * (mode + 1) * (at + 1) / (n + 1)), 2) /
             (n + 1);
    };
    Complex sum = 0;
    Complex slope = 0;
    for (Index p = 0; p < kLength; ++p) {
      for (Index q = 0; q < kWidth; ++q) {
        const double omega = std::hypot(testing::chain_frequency(kLength, testing::Ends::fixed, p),
                                        testing::chain_frequency(kWidth, testing::Ends::fixed, q));
        const Complex divisor = lambda * (lambda + 2 * kRatio * omega) + omega * omega;
        const Complex term =
            squared_shape(kLength, p, kAlong) * squared_shape(kWidth, q, kAcross) / divisor;
        sum += term;
        slope -= term * 2.0 * (lambda + kRatio * omega) / divisor;
      }
    }
    return (1.0 + lambda * kViscosity * sum) / (kViscosity * (sum + lambda * slope));
  }
};

TEST_CASE(
    "patches confirm a damping ratio on one factorization, and the whole model goes further") {
  int factorizations = 0;
  Structure structure(Membrane::model(), {.on_step = [&](std::string_view stage, double done) {
                        factorizations += stage == "factorization" && done == 0 ? 1 : 0;
                        return true;
                      }});
  const ModalBasis basis = compute_modes(structure, {.count = 20});
  const Index at = Membrane::kAcross * Membrane::kLength + Membrane::kAlong;
  const Ports ports = device_ports(testing::dampers(structure.size(), {{at, testing::kGround}}));
  const InternalDamping law{.type = InternalDamping::Type::modal, .ratios = {Membrane::kRatio}};

  ResidualVectors vectors(structure.pencil(), basis, ports, law);
  Claim claim{.devices = dashpots(std::vector{Membrane::kViscosity})};
  const auto lowest_eigenvalues = [&](const Reduction& reduction) {
    std::vector<Complex> values =
        spectrum::Solver(modal_system(reduction)).solve(claim.devices).eigenvalues;
    std::erase_if(values,
                  [&](Complex x) { return x.imag() <= 0 || x.imag() > basis.frequency[3]; });
    REQUIRE(values.size() >= 3);
    return values;
  };
  const auto decay_error = [](Complex lambda) {
    return std::abs(Membrane::error(lambda) / lambda.real());
  };

  claim.eigenvalues = lowest_eigenvalues(vectors.reach(kDefaultDepth));
  for (const Complex lambda : claim.eigenvalues) CHECK(decay_error(lambda) < 1e-5);
  Verification result;
  while (!result.confirmed) {
    REQUIRE(vectors.is_provisional());
    claim.eigenvalues = lowest_eigenvalues(vectors.reduction());
    result = verify(vectors, {&claim, 1}, {}, {.tolerance = 1e-7});
  }
  for (const VerifiedEigenvalue& checked : result.eigenvalues) {
    CHECK(decay_error(checked.reduced) < 1e-7);
    CHECK(decay_error(checked.full) < 1e-9);
  }
  do {
    CHECK(factorizations == 1);
    vectors.deepen(vectors.blocks_beyond(vectors.reduction().blocks), [](double) {});
  } while (vectors.reduction().blocks.on_patches);
  CHECK(factorizations == 3);
  for (const Complex lambda : lowest_eigenvalues(vectors.reduction()))
    CHECK(decay_error(lambda) < 1e-11);
}

}  // namespace
}  // namespace dampopt::modal
