#include "pipelines/solve/solve.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "io/matrix/model_hash.h"
#include "pipelines/diagnosis/findings.h"
#include "pipelines/diagnosis/modal_model.h"
#include "pipelines/diagnosis/mode_outcomes.h"
#include "pipelines/diagnosis/response_findings.h"
#include "pipelines/sketch/deciding_shapes.h"
#include "pipelines/solve/confirmation.h"
#include "pipelines/solve/many_dampers.h"
#include "pipelines/solve/stopwatch.h"
#include "solver/optimize/many_devices.h"
#include "solver/optimize/optimize.h"

namespace dampopt::pipelines {
namespace {

io::Result blank_result(const Model& model, const io::Spec& spec, io::DamperLayout layout) {
  io::Result result;
  result.spec_text = spec.text;
  result.frequency_unit = spec.frequency_unit;
  result.model_hash = io::model_hash(model);
  result.largest_node_id = model.largest_node_id;
  const auto note_node = [&](std::int64_t id) {
    result.largest_node_id = std::max(result.largest_node_id.value_or(id), id);
  };
  for (const DofLabel& dof : model.dofs) note_node(dof.node);
  for (const DofLabel& dof : model.dependent_dofs) note_node(dof.node);
  for (const Node& node : model.nodes) note_node(node.id);
  result.largest_element_id = model.largest_element_id;
  result.layout = std::move(layout);
  result.objective = spec.objective;
  for (const io::VariationSpec& own : spec.variations) result.variation_names.push_back(own.name);
  return result;
}

// The result with rigid supports is the measure of all others, and gets the whole search. Those lie
// between two known designs, and need few starts of their own.
optimize::Options study_options(optimize::Options options, const optimize::Problem& problem) {
  constexpr Index kOwnStarts = 2;
  const auto is_rigid = [](const devices::Device& device) { return !device.at(0).has_support(); };
  if (std::ranges::all_of(problem.dampers, is_rigid)) {
    options.trusts_resumed_optimum = false;
  } else {
    options.starts = std::min(options.starts.value_or(kOwnStarts), kOwnStarts);
    options.is_thorough = false;
  }
  return options;
}

// Reports every step as one of this stage, and at this fraction if there is one.
Progress renamed(const Progress& progress, std::string_view stage,
                 std::optional<double> fraction = {}) {
  return {.on_step = [&progress, stage, fraction](std::string_view /*own*/, double done) {
    progress.step(stage, fraction.value_or(done));
    return true;
  }};
}

class LayoutSolver {
 public:
  LayoutSolver(ModelFamily& family, LayoutTask task, const Progress& progress)
      : family_(family),
        spec_(family.spec),
        task_(std::move(task)),
        progress_(progress),
        result_(blank_result(*family.given().model, spec_,
                             family.given().positions.subset(task_.columns))),
        has_many_(optimize::has_many_devices(ReducedFamily{&family, task_.columns}.problem(),
                                             spec_.optimizer)) {}

  io::Result solve() {
    Confirmation confirmation;
    do {
      has_many_ = has_many_ && design_many();
      if (!has_many_) design_few(confirmation.remedy);
      confirmation = confirm_design();
    } while (grow(confirmation.remedy));
    if (const std::string cause = why_infinite(result_, result_.goal().of);
        !cause.empty() && !task_.viscosities) {
      throw InputError(fmt::format("{}: objective: nothing can be minimized, since {}",
                                   spec_.file.string(), cause));
    }
    for (const GrowingBasis& basis : family_.bases) paths_.fallbacks += basis.modes().fallbacks;
    result_.design.paths = paths_;

    std::optional<SupportStudy> supports;
    // An evaluation by a named solver is for comparing solvers, and solves exactly once.
    if (!task_.viscosities ||
        (spec_.objective && spec_.optimizer.solver == spectrum::Method::automatic)) {
      supports = try_stiffer_supports();
      find_sensitivity();
    }
    result_.before =
        spectrum::Solver(result_.system).solve(std::vector<double>(result_.system.damper_count()));
    result_.verification = std::move(confirmation.verification);
    result_.status = status();
    add_sketch(*family_.given().model, family_.modes(), result_);
    diagnose({.spec = spec_,
              .complete_below = family_.modes().complete_below,
              .abscissa_doubt = confirmation.abscissa_doubt,
              .was_optimized = !task_.viscosities,
              .supports = supports},
             result_, progress_);
    note_modal_model(*family_.given().model, result_);
    return std::move(result_);
  }

 private:
  using Designs = std::vector<std::vector<DeviceValues>>;

  void reduce_anew(Index extra_depth) {
    const Stopwatch stopwatch(result_.seconds.modes, result_.peak_memory.modes);
    vectors_.clear();
    reduced_ = reduce(family_, task_.columns, extra_depth, &vectors_);
    posed_ = reduced_.pose();
  }

  // Those with the task's viscosities, if it has any.
  std::vector<DeviceValues> given_devices(const optimize::Problem& problem) const {
    std::vector<DeviceValues> devices;
    for (std::size_t j = 0; task_.viscosities && j < problem.dampers.size(); ++j) {
      devices.push_back(problem.dampers[j].at((*task_.viscosities)[j]));
    }
    return devices;
  }

  // The best design on the posed system, or the one with the task's viscosities. It is empty only
  // if many dampers turn out to need the thorough search.
  std::optional<optimize::Design> make_design(const optimize::Problem& problem,
                                              optimize::Options options, const Designs& near,
                                              const Progress& progress) {
    const Stopwatch stopwatch(result_.seconds.online, result_.peak_memory.online);
    const ModalSystem& system = posed_.system;
    options.max_seconds -= result_.seconds.online;
    if (!task_.viscosities) {
      if (!has_many_) return optimize::optimize(system, problem, options, progress, near);
      return optimize::size_many(system, problem, options, progress,
                                 near.empty() ? std::vector<DeviceValues>() : near[0], carryover_);
    }
    progress.step("solving the damped spectrum", 0);
    spectrum::Solver solver =
        has_many_ && !options.is_thorough
            ? optimize::economical_solver(system, problem)
            : spectrum::Solver(system, options.solver, {.dense_for_many = has_many_});
    optimize::Design design{.best =
                                optimize::assess(system, problem, given_devices(problem), solver)};
    if (design.best.feasible) design.outcome = optimize::Outcome::feasible;
    design.paths = solver.counts();
    return design;
  }

  void keep(optimize::Design design) {
    paths_ += design.paths;
    result_.design = std::move(design);
    if (task_.viscosities) return;
    result_.objective = posed_.problem.objective;
    if (!result_.design.detuned.empty()) result_.objective->allow_detuning = true;
    task_.resume_from.clear();
    for (const optimize::LocalOptimum& optimum : result_.design.optima) {
      task_.resume_from.push_back(optimum.devices);
    }
  }

  void design_few(Remedy remedy) {
    if (remedy == Remedy::search_again) {
      posed_ = reduced_.pose();
    } else {
      reduce_anew(0);
    }
    keep(make_design(posed_.problem, spec_.optimizer, task_.resume_from, progress_).value());
  }

  // Returns false where that way does not serve; see many_dampers.h.
  bool design_many() {
    reduce_anew(kStaticOnly);
    std::optional<optimize::Design> draft =
        optimize::Design{.best = {.devices = given_devices(posed_.problem)}};
    if (!task_.viscosities) {
      optimize::Options sketching = spec_.optimizer;
      sketching.is_thorough = false;
      draft = make_design(posed_.problem, sketching, task_.resume_from,
                          renamed(progress_, "making a first design"));
    }
    if (!draft) return false;
    paths_ += draft->paths;
    {
      const Stopwatch stopwatch(result_.seconds.modes, result_.peak_memory.modes);
      focus_on(draft->best.devices, reduced_, vectors_);
      posed_ = reduced_.pose();
    }
    std::optional<optimize::Design> design =
        make_design(posed_.problem, spec_.optimizer, {draft->best.devices}, progress_);
    paths_.fallbacks += std::exchange(carryover_, {}).fallbacks;
    if (!design) return false;
    design->history.insert(design->history.begin(), draft->history.begin(), draft->history.end());
    for (optimize::IterationSummary& step :
         std::span(design->history).subspan(draft->history.size())) {
      step.evaluation += draft->paths.total();
    }
    keep(std::move(*design));
    return true;
  }

  Confirmation confirm_design() {
    result_.system = posed_.system;
    Surveys surveys;
    {
      const Stopwatch stopwatch(result_.seconds.online, result_.peak_memory.online);
      surveys = survey_design(spec_, posed_, result_.design.best, progress_);
      add_load_outcomes(reduced_, surveys, result_);
    }
    const Stopwatch stopwatch(result_.seconds.verify, result_.peak_memory.verify);
    result_.modes =
        mode_outcomes(result_, posed_.problem.variations, family_.modes().complete_below);
    if (vectors_.front().is_focused()) {
      std::erase_if(result_.modes,
                    [top = focused_top(spec_, result_.system)](const io::ModeOutcome& outcome) {
                      return outcome.roles.empty() && std::abs(outcome.after) > top;
                    });
    }
    return confirm(reduced_, vectors_, surveys, result_, has_many_);
  }

  bool grow(Remedy remedy) {
    if (remedy == Remedy::search_again) return true;
    vectors_.clear();
    if (remedy == Remedy::more_modes && !std::exchange(has_grown_, true)) {
      warn_of_endless_forces(spec_, progress_);
    }
    const Stopwatch stopwatch(result_.seconds.modes);
    return (remedy == Remedy::more_modes && family_.grow_each(&GrowingBasis::double_modes)) ||
           (remedy == Remedy::all_modes && family_.grow_each(&GrowingBasis::take_all_modes));
  }

  std::optional<SupportStudy> try_stiffer_supports() {
    const Redesign redesign = [&](const optimize::Problem& problem, const Designs& near,
                                  double done) {
      optimize::Options options = study_options(spec_.optimizer, problem);
      options.is_thorough = options.is_thorough && !has_many_;
      carryover_ = {};
      return make_design(problem, options, near,
                         renamed(progress_, "trying stiffer supports", done));
    };
    return study_supports(result_.system, posed_.problem, result_.design, redesign);
  }

  void find_sensitivity() {
    const Stopwatch stopwatch(result_.seconds.online);
    progress_.step("sensitivity", 0);
    optimize::Problem& problem = posed_.problem;
    problem.objective = result_.goal();
    const std::vector<DeviceValues>& devices = result_.design.best.devices;
    const double tolerance = spec_.optimizer.sensitivity_tolerance;
    if (result_.design.sensitivity) {
      result_.sensitivity = *result_.design.sensitivity;
    } else if (has_many_) {
      result_.sensitivity =
          optimize::linear_sensitivity(result_.system, problem, devices, tolerance,
                                       optimize::economical_solver(result_.system, problem));
    } else {
      spectrum::Solver solver(result_.system, spec_.optimizer.solver);
      result_.sensitivity =
          optimize::sensitivity(result_.system, problem, devices, tolerance, solver);
    }
  }

  io::Status status() const {
    if (result_.verification.performed && !result_.verification.confirmed)
      return io::Status::unverified;
    if (task_.viscosities) return io::Status::evaluated;
    if (result_.design.outcome == optimize::Outcome::infeasible) return io::Status::infeasible;
    return result_.design.outcome == optimize::Outcome::optimal ? io::Status::optimal
                                                                : io::Status::feasible;
  }

  ModelFamily& family_;
  const io::Spec& spec_;
  LayoutTask task_;
  const Progress& progress_;
  io::Result result_;
  bool has_grown_ = false;
  bool has_many_;  // and they are sized as such
  optimize::Carryover carryover_;
  std::deque<modal::ResidualVectors> vectors_;
  ReducedFamily reduced_;
  PosedProblem posed_;
  spectrum::PathCounts paths_;  // of all designs so far
};

}  // namespace

io::Result solve_layout(ModelFamily& family, LayoutTask task, const Progress& progress) {
  return LayoutSolver(family, std::move(task), progress).solve();
}

io::Result solve(const Model& model, const io::Spec& spec,
                 const std::optional<std::vector<double>>& viscosities, const Progress& progress) {
  double basis_seconds = 0;
  ModelFamily family = [&] {
    const Stopwatch stopwatch(basis_seconds);
    return ModelFamily(model, spec, progress);
  }();
  io::Result result =
      solve_layout(family, {family.given().positions.columns({}), viscosities}, progress);
  result.seconds.modes += basis_seconds;
  return result;
}

}  // namespace dampopt::pipelines
