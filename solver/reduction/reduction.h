#pragma once

#include <span>
#include <string>
#include <vector>

#include "solver/core/modal_system.h"
#include "solver/modes/basis.h"
#include "solver/modes/options.h"
#include "solver/modes/structure.h"

namespace dampopt::modal {

// A port is a vector g whose flexibility gᵀ Q(λ)⁻¹ g must be right in the reduced system, as must
// that between any two: the position of a device, the pattern of a load, or an output.
struct Ports {
  SparseMatrix vectors;            // (n, p) G
  std::vector<std::string> names;  // (p) for messages, such as "damper 2"

  Index size() const { return vectors.columns; }
  void add(std::string name, std::span<const double> vector);  // (n)
  void add(std::string name, const SparseMatrix& others, Index column);
};

// A port for each column of `geometry` (n, r).
Ports device_ports(SparseMatrix geometry);

// Residual vectors for each port: K⁻¹g, K⁻¹MK⁻¹g and so on, with the modes taken out.
inline constexpr Index kDefaultDepth = 2;

// The blocks of residual vectors, each of which has at most one for each port.
struct Blocks {
  Index low = 0;   // at the shift σ below the spectrum
  Index high = 0;  // at each of the shifts within and above it
  // From 1 on, where the high blocks are solved on ever larger patches; 0 for the whole model.
  Index patch_level = 0;
  bool operator==(const Blocks&) const = default;
};

// All that the sparse solves tell about p ports. It refers to nothing else, and has no
// dimension of the full model.
struct Reduction {
  std::vector<double> frequency;  // (m) of the basis, rad/s
  Matrix coupling;                // (m, p) Φᵀ G
  Index rigid_count = 0;
  double complete_below = 0;
  // Rounding can give a port g, or any combination of ports, a false coupling to the rigid-body
  // modes: up to rigid_mixing sqrt(gᵀ K⁺ g) by rounding in K, and up to rigid_noise by that in g.
  double rigid_mixing = 0;          // in rad/s
  std::vector<double> rigid_noise;  // (p)

  // The q residual vectors X of all ports, with Xᵀ (K + σ M) X = I and Xᵀ M X diagonal.
  std::vector<double> residual_mass;  // (q) that diagonal, descending, in s²
  Matrix residual_coupling;           // (q, p) Xᵀ G
  double shift = 0;                   // σ in 1/s²
  std::vector<double> high_shifts;    // in 1/s²
  Blocks blocks;
  Index depth = 0;  // as it was asked for

  InternalDamping damping;
  Matrix damping_rest;  // (m + q, m + q) [Φ X]ᵀ R [Φ X], where a damping matrix has a rest R
};

// Does `depth` sparse solves for each port, or several times as many where internal damping is a
// ratio. Throws InputError for a port that moves a mechanism with neither mass nor stiffness.
Reduction prepare_reduction(Structure& structure, const ModalBasis& basis, const Ports& ports,
                            const InternalDamping& damping, Index depth = kDefaultDepth);

// The reduction for these ports alone, in this order, with only their own residual vectors. Cheap,
// and safe to call from many threads.
Reduction select_ports(const Reduction& reduction, std::span<const Index> ports);

// The structure with the couplings of these ports, in this order. Its coordinates are the modes and
// then the residual vectors of all ports, whichever are chosen. So the devices' ports give the
// system to solve, and those of loads or outputs give their couplings to that same system.
ModalSystem modal_system(const Reduction& reduction, std::span<const Index> ports);
ModalSystem modal_system(const Reduction& reduction);  // of all ports

// The system of devices at the columns of `geometry` (n, r), where there is no other port.
ModalSystem reduce(Structure& structure, const ModalBasis& basis, const SparseMatrix& geometry,
                   const InternalDamping& damping, Index depth = kDefaultDepth);

}  // namespace dampopt::modal
