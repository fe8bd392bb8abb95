#pragma once

// The load-dependent vectors of E. L. Wilson, M.-W. Yuan and J. M. Dickens, "Dynamic analysis by
// direct superposition of Ritz vectors", Earthquake Eng. Struct. Dyn. 10 (1982), beside the modes
// as in J. M. Dickens, J. M. Nakagawa and M. J. Wittbrodt, "A critique of mode acceleration and
// modal truncation augmentation methods for modal response analysis", Comput. Struct. 62 (1997).

#include <array>
#include <memory>
#include <optional>

#include "solver/modes/deflation.h"
#include "solver/modes/pencil.h"
#include "solver/reduction/krylov.h"
#include "solver/reduction/patch.h"
#include "solver/reduction/reduction.h"

namespace dampopt::modal {

// The residual vectors of a set of ports on the full model, to any depth. The pencil and the
// basis must outlive it.
class ResidualVectors {
 public:
  // `deflation` is that of other vectors on the same basis, if there are any.
  ResidualVectors(Pencil& pencil, const ModalBasis& basis, Ports ports,
                  const InternalDamping& damping, std::shared_ptr<Deflation> deflation = {});

  Pencil& pencil() const { return pencil_; }
  const ModalBasis& basis() const { return basis_; }
  const Ports& ports() const { return ports_; }
  const Reduction& reduction() const { return reduction_; }  // the latest

  // The first reduction. Throws InputError if the limits on memory do not allow it.
  const Reduction& reach(Index depth);
  // Or one with each port's static vector alone.
  const Reduction& reach_statically();
  // After that: from now on all blocks are those of these loads (n, k), beginning with the ones of
  // this depth.
  const Reduction& focus(const Matrix& loads, Index depth, bool for_responses);
  bool is_focused() const { return focus_ != nullptr; }
  // Adds these blocks for the loads (n, k), from which no further ones follow.
  const Reduction& widen(const Matrix& loads, const Blocks& blocks, const Report& report);
  // The same before `deepen`, which then makes the reduction of both.
  void add_beside(const Matrix& loads, const Blocks& blocks, const Report& report);
  // Goes on to this many blocks, and returns what is known then.
  const Reduction& deepen(const Blocks& blocks, const Report& report);
  // Whether modes and residual vectors hold all that forces at the ports can move.
  bool is_exhausted() const { return reduction_.blocks.low > 0 && space_.is_exhausted(); }
  // The most blocks that the limits on memory allow.
  Index deepest() const;

  // The blocks of the first reduction, or those of the latest level of patches.
  Blocks blocks_reached() const;
  // Whether the latest reduction is kept small because a better one costs far less than more modes.
  bool is_provisional() const;
  // Enough more to show the error that these blocks leave; the same if there is no room.
  Blocks blocks_beyond(const Blocks& blocks) const;

  // X z (n, k) for coordinates z (q, k) along the residual vectors of the latest reduction.
  Matrix motion(const Matrix& coordinates) const;

 private:
  Blocks blocks_of_depth(Index depth) const;
  void start(const Report& report);
  void check_room(Index depth) const;
  std::unique_ptr<ResidualVectors> of_loads(const Matrix& loads) const;
  const Reduction& project();
  void add_high_blocks(const Blocks& blocks, const Report& report);
  std::array<double, 2> high_shifts(double top) const;  // `top` is over the typical eigenvalue
  // Both give loads whose static motions span this many blocks at each high shift.
  Matrix loads_from_patches(Index count);
  Matrix loads_from_whole_model(Index count, const Report& report);
  bool uses_patches() const;
  void solve_patches();
  std::optional<Blocks> next_patch_level(const Blocks& blocks) const;
  Index room_for_low_blocks(const Blocks& blocks) const;
  bool fits(const Blocks& blocks) const { return blocks.low <= room_for_low_blocks(blocks); }

  Pencil& pencil_;
  const ModalBasis& basis_;
  Ports ports_;
  std::shared_ptr<Deflation> deflation_;
  KrylovSpace space_;
  Matrix rotation_;  // from the Krylov vectors to the residual vectors
  Reduction reduction_;
  std::vector<PatchMotions> patches_;  // at each high shift
  Index patch_blocks_ = 0;             // those that the space has taken from them
  Index exact_high_blocks_ = 0;        // those from the whole model
  std::unique_ptr<ResidualVectors> focus_;
  Blocks first_focused_;
};

// The energy that a unit force at each of these ports leaves in the modes, were all as stiff as
// the last. Residual flexibility far below it is rounding.
Vector modal_energies(const Reduction& reduction, Index first, Index end);

}  // namespace dampopt::modal
