#pragma once

#include "io/spec/spec.h"
#include "solver/modes/basis.h"
#include "solver/modes/structure.h"
#include "solver/reduction/reduction.h"

namespace dampopt::pipelines {

// The modal basis of a job: the spec's, or one chosen from its objective, and then larger ones.
class GrowingBasis {
 public:
  // What the spec's loads and variations ask of this model's basis.
  struct Needs {
    bool takes_saved_basis = true;
    double least_factor = 1;    // by which a variation multiplies its frequencies
    double load_frequency = 0;  // the highest of a load that has one, rad/s
    std::string load;           // its name
  };

  // Unless verification is off, the first basis already reaches past every band and load. Throws
  // InputError for one far outside the spectrum.
  GrowingBasis(const std::shared_ptr<const Model>& model, const io::Spec& spec, const Needs& needs,
               const Progress& progress);

  modal::Structure& structure() { return structure_; }
  const modal::ModalBasis& modes() const { return modes_; }
  // The residual vectors that each damper gets.
  Index depth() const { return depth_; }

  // Each returns false, and changes nothing, when an unattended job should not go that far.
  bool double_modes();
  bool take_all_modes();

 private:
  void compute(modal::ModeRequest request);
  void cover(const io::Spec& spec, double frequency, double margin, const std::string& subject);

  modal::Structure structure_;
  modal::ModalBasis modes_;
  std::optional<Index> rigid_count_;
  Index depth_ = modal::kDefaultDepth;
  Index most_modes_ = 0;
};

}  // namespace dampopt::pipelines
