#include "solver/reduction/verify.h"

#include <fmt/core.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numbers>
#include <set>
#include <utility>

#include "solver/reduction/patterns.h"
#include "solver/response/singularities.h"
#include "solver/spectrum/spectrum.h"

namespace dampopt::modal {
namespace {

// An eigenvalue has settled when half as many blocks again move it by this share of the tolerance.
constexpr double kSettledShare = 0.1;
// From this many blocks on, an error above the tolerance is final.
constexpr Index kDecisiveBlocks = 12;
// A solver errs by these shares of the eigenvalue itself, and of the system's highest frequency.
constexpr double kOwnRounding = 1e-13;
constexpr double kSystemRounding = 4 * DBL_EPSILON;
// The solves take most of the time. Their number is unknown, so progress is halfway at these
// blocks.
constexpr double kShareOfSolves = 0.9;
constexpr double kHalfwayBlocks = 4;

// A response is compared with this part of its scale if it is smaller, since the modes' shapes are
// no more accurate than that times the tolerance.
constexpr double kResponseFloor = 1e-4;
// The quadrature of a variance errs by this share of the tolerance.
constexpr double kQuadratureShare = 0.01;

using Eigenvalues = std::vector<Complex>;
using response::Reading;

// Compares eigenvalues, overlooking what rounding in a solver for this system can do to them.
class Comparison {
 public:
  explicit Comparison(double highest_frequency) : highest_(highest_frequency) {}

  double decay_error(Complex value, Complex reference) const {
    return relative(std::abs(value.real() - reference.real()), reference.real(), reference);
  }
  double error(Complex value, Complex reference) const {
    const double whole = relative(std::abs(value - reference), std::abs(reference), reference);
    return std::max(whole, decay_error(value, reference));
  }
  double largest_error(const Eigenvalues& values, const Eigenvalues& references) const {
    double largest = 0;
    for (std::size_t k = 0; k < values.size(); ++k) {
      largest = std::max(largest, error(values[k], references[k]));
    }
    return largest;
  }

 private:
  double relative(double difference, double size, Complex reference) const {
    const double rounding = kOwnRounding * std::abs(reference) + kSystemRounding * highest_;
    if (difference <= rounding) return 0;
    return std::isfinite(difference) ? difference / std::max(std::abs(size), rounding) : DBL_MAX;
  }

  double highest_;
};

// For each wanted eigenvalue the nearest in the spectrum. One may be wanted several times.
Eigenvalues counterparts(const Eigenvalues& wanted, const spectrum::Spectrum& spectrum) {
  Eigenvalues found;
  for (const Complex value : wanted) {
    const Complex upper(value.real(), std::abs(value.imag()));
    const auto nearest = std::min_element(
        spectrum.eigenvalues.begin(), spectrum.eigenvalues.end(),
        [&](Complex a, Complex b) { return std::norm(a - upper) < std::norm(b - upper); });
    const Complex match = value == 0.0 || nearest == spectrum.eigenvalues.end() ? 0 : *nearest;
    found.push_back(value.imag() < 0 ? std::conj(match) : match);
  }
  return found;
}

std::string describe(Complex eigenvalue) {
  return fmt::format("the eigenvalue at {:.6g} Hz", std::abs(eigenvalue) / (2 * std::numbers::pi));
}

// Modal ratios for modes outside the basis cannot be given to residual vectors.
bool covers_all_ratios(const ModalBasis& basis, const InternalDamping& damping) {
  if (damping.type != InternalDamping::Type::modal || basis.holds_all_modes()) return true;
  const auto left_out = damping.ratios.begin() + std::min(basis.size(), std::ssize(damping.ratios));
  return std::all_of(left_out, damping.ratios.end(),
                     [&](double ratio) { return ratio == damping.ratios.back(); });
}

double response_error(const Reading& value, const Reading& reference) {
  if (value.value == reference.value) return 0;
  if (value.unbounded || reference.unbounded) return DBL_MAX;
  return std::abs(value.value - reference.value) /
         std::max({reference.value, kResponseFloor * reference.scale, DBL_MIN});
}

// One claim on ever deeper systems.
struct Follower {
  const Claim& claim;
  response::LoadedSystem loaded;
  Eigenvalues eigenvalues;
  std::vector<Reading> readings;
};

class Refinement {
 public:
  Refinement(ResidualVectors& vectors, std::span<const Claim> claims,
             std::span<const response::Response> responses, double tolerance)
      : vectors_(vectors), basis_(vectors.basis()), responses_(responses), tolerance_(tolerance) {
    double highest = 0;
    for (const Claim& claim : claims) {
      followers_.push_back({claim, system_of(claim), claim.eigenvalues, claim.survey.readings()});
      highest = std::max(highest, followers_.back().loaded.system.frequency.back());
    }
    comparison_ = Comparison(highest);
  }

  Verification run() {
    Blocks blocks = vectors_.blocks_reached();
    const Index decisive = std::max(kDecisiveBlocks, 2 * blocks.low);
    has_room_ = vectors_.blocks_beyond(blocks) != blocks;
    while (true) {
      blocks = vectors_.blocks_beyond(blocks);
      if (!is_complete()) deepen(blocks);
      const bool settled = is_complete() || follow();
      const bool last = is_exact() || vectors_.blocks_beyond(blocks) == blocks ||
                        (largest_error() > tolerance_ && blocks.low + 2 * blocks.high >= decisive);
      if (!settled && !last) continue;
      Verification verification = judge(settled);
      if (only_residual_fails_ && vectors_.is_focused()) verification = balanced();
      if (last || verification.confirmed || !only_residual_fails_) return verification;
    }
  }

 private:
  bool has_rest() const { return vectors_.reduction().damping.rest != nullptr; }
  // The reduced system is the full model.
  bool is_complete() const {
    return basis_.holds_all_modes() && !(has_rest() && basis_.has_massless_motion);
  }
  bool is_exact() const { return is_complete() || (vectors_.is_exhausted() && !has_rest()); }

  response::LoadedSystem system_of(const Claim& claim) const {
    response::LoadedSystem loaded =
        loaded_system(vectors_.reduction(), std::ssize(claim.devices), claim.variant);
    for (response::Load& load : loaded.loading.loads)
      load.variance_tolerance = kQuadratureShare * tolerance_;
    return loaded;
  }
  FullModel model_of(const Follower& follower) const {
    return {vectors_, follower.claim.variant.factors, follower.loaded, follower.claim.devices};
  }

  // For each load that governs a reading, at the frequency where the first of those does.
  std::vector<Proof> prove_governing_motions(const Follower& follower) const {
    std::vector<Proof> proofs;
    std::set<Index> proven;
    for (const Reading& reading : follower.readings) {
      if (reading.unbounded || reading.value == 0 || !proven.insert(reading.load).second) continue;
      proofs.push_back(
          std::move(prove_motions(model_of(follower), reading.load, {&reading.frequency, 1})[0]));
    }
    return proofs;
  }

  // No block stands for the forces of a damping matrix, or for those outside a focus. They show in
  // what the motions leave unbalanced, which is Davidson's correction.
  Matrix imbalances() const {
    Matrix loads(vectors_.pencil().size(), 0);
    Patterns along_ranges(loads.rows);
    for (const Follower& follower : followers_) {
      if (vectors_.is_focused()) along_ranges.add_imbalances(model_of(follower));
      std::vector<Proof> proofs = prove_governing_motions(follower);
      prove_eigenvalues(model_of(follower), follower.eigenvalues,
                        [&](Index, Proof proof) { proofs.push_back(std::move(proof)); });
      for (const Proof& proof : proofs) {
        if (proof.residual > kSpentResidual) linalg::append_columns(loads, proof.imbalance);
      }
    }
    linalg::append_columns(loads, along_ranges.vectors());
    return loads;
  }

  void deepen(const Blocks& blocks) {
    const Report report = [&](double done) {
      vectors_.pencil().progress().step("verification", kShareOfSolves * done * blocks.low /
                                                            (done * blocks.low + kHalfwayBlocks));
    };
    if (has_rest() || vectors_.is_focused())
      vectors_.add_beside(imbalances(), {1}, [&](double) { report(0); });
    vectors_.deepen(blocks, report);
  }

  // A residual that is just too large takes one correction, and no further blocks.
  Verification balanced() {
    vectors_.widen(imbalances(), {1}, [](double /*done*/) {});
    return judge(follow());
  }

  spectrum::Solver solver_for(const Follower& follower, bool needs_all) const {
    constexpr Index kMostChainedDevices = 16;
    spectrum::Solver solver(
        follower.loaded.system, spectrum::Method::automatic,
        {.dense_for_many = std::ssize(follower.claim.devices) > kMostChainedDevices});
    const Eigenvalues& claimed = follower.claim.eigenvalues;
    const auto oscillates = [](Complex lambda) { return lambda.imag() > 0; };
    if (vectors_.is_focused() && !needs_all && !claimed.empty() &&
        std::ranges::all_of(claimed, oscillates)) {
      solver.follow_only(spectrum::kFollowedBeyond *
                         std::abs(std::ranges::max(
                             claimed, {}, [](Complex lambda) { return std::norm(lambda); })));
    }
    return solver;
  }

  // Returns whether all that is claimed has settled.
  bool follow() {
    double change = 0;
    for (Follower& follower : followers_) {
      const Claim& claim = follower.claim;
      follower.loaded = system_of(claim);
      if (claim.eigenvalues.empty() && follower.readings.empty()) continue;
      std::optional<spectrum::Spectrum> poles;
      if (vectors_.is_focused() && !claim.spectrum.eigenvalues.empty() &&
          !follower.readings.empty())
        poles = response::fenced_spectrum(follower.loaded.system, claim.devices, claim.spectrum);
      const spectrum::Spectrum spectrum =
          solver_for(follower, !poles && !follower.readings.empty()).solve(claim.devices);
      const Eigenvalues previous =
          std::exchange(follower.eigenvalues, counterparts(claim.eigenvalues, spectrum));
      change = std::max(change, comparison_.largest_error(previous, follower.eigenvalues));
      if (follower.readings.empty()) continue;
      const std::vector<Reading> before = std::exchange(
          follower.readings,
          response::survey(follower.loaded, claim.devices, poles.value_or(spectrum), responses_)
              .readings());
      for (std::size_t k = 0; k < before.size(); ++k) {
        change = std::max(change, response_error(before[k], follower.readings[k]));
      }
    }
    return is_exact() || change <= kSettledShare * tolerance_;
  }

  double largest_error() const {
    double largest = 0;
    for (const Follower& follower : followers_) {
      largest = std::max(
          largest, comparison_.largest_error(follower.claim.eigenvalues, follower.eigenvalues));
      const std::vector<Reading> claimed = follower.claim.survey.readings();
      for (std::size_t k = 0; k < claimed.size(); ++k) {
        largest = std::max(largest, response_error(claimed[k], follower.readings[k]));
      }
    }
    return largest;
  }

  // What speaks against the claims most.
  struct Objections {
    double error;
    double doubt;
    double residual = 0;
    std::string least_proven;

    void note_residual(double own, std::string subject) {
      if (own <= residual) return;
      residual = own;
      least_proven = std::move(subject);
    }
  };

  void judge_eigenvalues(const Follower& follower, Objections& worst, Verification& result) const {
    const Eigenvalues& latest = follower.eigenvalues;
    prove_eigenvalues(model_of(follower), latest, [&](Index k, const Proof& proof) {
      vectors_.pencil().progress().step("verification",
                                        kShareOfSolves + (1 - kShareOfSolves) * k / latest.size());
      const Complex reduced = follower.claim.eigenvalues[k];
      const Complex full = latest[k] + proof.correction;
      const double decay_error = comparison_.decay_error(reduced, full);
      result.eigenvalues.push_back(
          {reduced, full, decay_error, proof.residual, follower.claim.variation});
      result.max_decay_error = std::max(result.max_decay_error, decay_error);
      if (const double doubt = comparison_.error(latest[k] + proof.correction_as_stored, full);
          doubt > worst.doubt && full != 0.0) {
        worst.doubt = doubt;
        result.rounding_doubt = fmt::format(
            "rounding in K leaves {} uncertain by about {:.2g}%: that much it moves if the "
            "rigid-body modes keep the stiffness that rounding gave them; export K with more "
            "digits",
            describe(full), 100 * doubt);
      }
      worst.note_residual(proof.residual, describe(reduced));
      if (const double error = comparison_.error(reduced, full); error > worst.error) {
        worst.error = error;
        result.reason = fmt::format(
            "{} differs by {:.2g} of its {} from that of the full model; the tolerance is {:g}",
            describe(reduced), error, error == decay_error ? "decay rate" : "size", tolerance_);
      }
    });
  }

  void judge_readings(const Follower& follower, Objections& worst, Verification& result) const {
    const std::vector<Reading> claimed = follower.claim.survey.readings();
    for (std::size_t k = 0; k < claimed.size(); ++k) {
      const double error = response_error(claimed[k], follower.readings[k]);
      result.max_response_error = std::max(result.max_response_error.value_or(0), error);
      if (!(error > worst.error)) continue;
      worst.error = error;
      result.reason = fmt::format(
          "{} is {:.6g} on the basis, but {:.6g} on the full model; the tolerance is {:g}",
          k < responses_.size() ? fmt::format("response {}", k + 1)
                                : fmt::format("the {} of damper {}",
                                              (k - responses_.size()) % 3 == 0 ? "force" : "stroke",
                                              (k - responses_.size()) / 3 + 1),
          claimed[k].value, follower.readings[k].value, tolerance_);
    }
    for (const Proof& proof : prove_governing_motions(follower)) {
      worst.note_residual(proof.residual, "the motion under a load");
    }
  }

  Verification judge(bool settled) {
    Verification result{.performed = true, .tolerance = tolerance_};
    Objections worst{tolerance_, tolerance_};
    for (const Follower& follower : followers_) {
      judge_eigenvalues(follower, worst, result);
      judge_readings(follower, worst, result);
    }
    only_residual_fails_ = false;
    if (result.reason.empty()) result.reason = other_objection(settled, worst);
    result.confirmed = result.reason.empty();
    return result;
  }

  std::string other_objection(bool settled, const Objections& worst) {
    const InternalDamping& damping = vectors_.reduction().damping;
    if (!covers_all_ratios(basis_, damping)) {
      return fmt::format("{} modes have a damping ratio of their own, but the basis holds only {}",
                         damping.ratios.size() - 1, basis_.size());
    }
    if (!has_room_ && !is_exact())
      return "the limits on residual vectors leave no room to check so many dampers";
    if (!settled) {
      return fmt::format(
          "the {} of the full model did not settle within the tolerance",
          followers_[0].readings.empty() ? "eigenvalues" : "eigenvalues and responses");
    }
    if (worst.residual <= kLargestResidual) return {};
    only_residual_fails_ = true;
    return fmt::format("{} leaves a residual of {:.2g} on the sparse matrices, above {:g}",
                       worst.least_proven, worst.residual, kLargestResidual);
  }

  ResidualVectors& vectors_;
  const ModalBasis& basis_;
  std::span<const response::Response> responses_;
  double tolerance_;
  std::vector<Follower> followers_;
  Comparison comparison_{0};
  bool has_room_ = true;
  bool only_residual_fails_ = false;
};

}  // namespace

Verification verify(ResidualVectors& vectors, std::span<const Claim> claims,
                    std::span<const response::Response> responses,
                    const VerificationOptions& options) {
  if (!options.enabled) return {.tolerance = options.tolerance};
  return Refinement(vectors, claims, responses, options.tolerance).run();
}

}  // namespace dampopt::modal
