#include "pipelines/commands/check.h"

#include <algorithm>

#include "io/spec/placement.h"
#include "io/store/basis_file.h"
#include "io/store/model_file.h"
#include "pipelines/commands/job.h"
#include "pipelines/diagnosis/request_checks.h"
#include "pipelines/placement/placement_setup.h"
#include "pipelines/solve/load_outcomes.h"
#include "solver/modes/equations.h"
#include "solver/modes/structure.h"
#include "solver/placement/search.h"

namespace dampopt::pipelines {

CheckSummary check(const io::Spec& spec, const Progress& progress) {
  const Model model = io::read_model(spec.model, progress).model;
  check_mode_limits(
      spec, naming_model(spec.model, [&] { return modal::Structure(borrowed(model), progress); }));
  if (!spec.basis.empty()) io::read_basis(spec.basis, model);
  CheckSummary summary{.equations = model.size(),
                       .free_equations = std::ranges::count(modal::classify_equations(model).states,
                                                            modal::EquationState::free)};
  if (spec.placement) check_placement_task(spec);
  const std::deque<ResolvedModel> models =
      naming_model(spec.model, [&] { return resolve_models(model, spec, progress); });
  const ResolvedModel& given = models.front();
  summary.layout = given.positions.all;
  summary.loads = load_records(spec, given.loads);
  summary.responses = response_records(spec, given.loads);
  if (!spec.placement) return summary;
  summary.candidates = given.positions.candidate_count();
  placement::Options& options = summary.placement.emplace(spec.placement->options);
  options.search = placement::choose_strategy(options, summary.candidates);
  return summary;
}

}  // namespace dampopt::pipelines
