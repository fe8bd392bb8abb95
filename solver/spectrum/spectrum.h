#pragma once

// The Solver is implemented in roots/, which builds on the files of this folder.

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "solver/spectrum/follower.h"

namespace dampopt::spectrum {

// The eigenvalues of a ModalSystem with its devices, in 1/s. They include those that the devices
// add: a pair for a tuned mass, and a real one for a dashpot on a support.
struct Spectrum {
  // Every real eigenvalue, and of each conjugate pair the member with Im λ > 0; in no set order.
  std::vector<Complex> eigenvalues;
  // Zeros that no viscosity moves: those of rigid-body modes that no spring holds, and of tuned
  // masses without a spring. They are not in `eigenvalues`.
  Index fixed_zeros = 0;

  // The largest real part in `eigenvalues`.
  double abscissa() const;
  // The whole spectrum, with both conjugates and the fixed zeros, by ascending |λ|.
  std::vector<Complex> whole() const;
};

// -Re λ / |λ|. It is 1 on the negative real axis, and so by convention at 0.
double damping_ratio(Complex eigenvalue);

enum class Method {
  automatic,  // the fastest path, continuing from the previous spectrum where there is one
  chain,      // the DPR1 chain, started cold every time and never replaced by a dense solve
  dense,      // LAPACK on the linearization: the reference
};

struct ChainOptions {
  bool group_far_poles = true;  // see CauchySum
  // Roots that the simultaneous iteration has not found by then go to the Rayleigh iteration.
  int max_sweeps = 60;
  // Whether Method::automatic may give very small systems, or those of very many dashpots, to
  // LAPACK.
  bool dense_when_faster = true;
  // Whether it does so for many devices of any kind too, where no spectrum is continued from the
  // last. The slowest decay rate may then have only seven digits.
  bool dense_for_many = false;
};

// Modes up to this factor above those of interest are followed too, in case the dampers bring one
// down.
constexpr double kFollowedBeyond = 1.25;

// Evaluations by the path that gave them.
struct PathCounts {
  Index chain = 0;
  Index continued = 0;
  Index dense = 0;
  Index fallbacks = 0;  // how often a path failed its check and the next one took over

  Index total() const { return chain + continued + dense; }
  PathCounts& operator+=(const PathCounts& other);
};

// Solves one system at a sequence of device values. Use one for each thread; a copy continues from
// the same previous spectrum. The results do not depend on the number of threads. The system must
// outlive the solver.
class Solver {
 public:
  explicit Solver(const ModalSystem& system, Method method = Method::automatic,
                  const ChainOptions& options = {});

  // Takes r devices. Throws NumericalError if no path that the method allows gives a spectrum that
  // passes the check for lost roots.
  Spectrum solve(std::span<const DeviceValues> given);
  Spectrum solve(std::span<const double> viscosities) { return solve(dashpots(viscosities)); }

  // From now on a spectrum may hold no more than what the elastic modes up to this frequency
  // (rad/s) have become; see follower.h. It is whole where they cannot be followed.
  void follow_only(double top) { followed_top_ = top; }
  // That of an eigenvalue of the last spectrum, with its devices.
  Eigenvector eigenvector(std::span<const DeviceValues> devices, Complex eigenvalue) const;

  // With the same method, for another system.
  Solver cold_for(const ModalSystem& system) const {
    Solver other(system, method_, {.dense_for_many = options_.dense_for_many});
    other.followed_top_ = followed_top_;
    return other;
  }

  const PathCounts& counts() const { return counts_; }

 private:
  struct Previous;

  // LAPACK's spectrum, where that is the fastest way to one that is accurate enough.
  std::optional<Spectrum> solve_if_dense_is_best(std::span<const DeviceValues> devices);
  std::optional<Spectrum> solve_by_following(std::span<const DeviceValues> devices);
  // Makes `previous_` the roots with these devices, if a structured path finds them all.
  bool advance(std::span<const DeviceValues> all_devices);

  // With any built-in dashpots as further devices.
  std::shared_ptr<const ModalSystem> widened_;
  const ModalSystem* given_;
  const ModalSystem* system_;
  Method method_;
  ChainOptions options_;
  PathCounts counts_;
  std::shared_ptr<const Previous> previous_;
  std::optional<double> followed_top_;
  std::shared_ptr<const std::vector<Eigenpair>> followed_;
};

// For each modal coordinate its eigenvalue without devices; of a real pair, the slower one. Where
// internal damping is not proportional, it is the one nearest to what the mode would have alone.
std::vector<Complex> bare_eigenvalues(const ModalSystem& system);

}  // namespace dampopt::spectrum
