#include "pipelines/commands/modes.h"

#include "io/files/output.h"
#include "io/store/basis_file.h"
#include "io/store/model_file.h"
#include "pipelines/commands/job.h"
#include "pipelines/solve/stopwatch.h"
#include "solver/modes/modes.h"

namespace dampopt::pipelines {

ModesSummary modes(const ModesOptions& options, const Progress& progress) {
  if (!options.output.empty()) io::check_output(options.output, input_files(options.model));
  ModesSummary summary;
  Model model;
  {
    const Stopwatch stopwatch(summary.seconds.read, summary.peak_memory.read);
    io::ImportedModel read = io::read_model(options.model, progress);
    if (!options.output.empty()) io::check_output(options.output, read.indirect_files);
    model = std::move(read.model);
  }
  modal::ModalBasis basis;
  {
    const Stopwatch stopwatch(summary.seconds.modes, summary.peak_memory.modes);
    basis = naming_model(options.model, [&] {
      modal::Structure structure(borrowed(model), progress);
      return modal::compute_modes(structure, options.request);
    });
  }
  if (!options.output.empty()) {
    const Stopwatch stopwatch(summary.seconds.write, summary.peak_memory.write);
    io::write_basis(options.output, basis, model);
  }
  summary.frequency = std::move(basis.frequency);
  summary.fallbacks = basis.fallbacks;
  return summary;
}

}  // namespace dampopt::pipelines
