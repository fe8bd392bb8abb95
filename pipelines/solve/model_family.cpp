#include "pipelines/solve/model_family.h"

#include <fmt/core.h>

#include <algorithm>

#include "io/store/model_file.h"
#include "solver/reduction/damping_matrix.h"

namespace dampopt::pipelines {
namespace {

modal::InternalDamping internal_damping(const io::Spec& spec, const Model& model,
                                        const Progress& progress) {
  if (spec.internal_damping.type == modal::InternalDamping::Type::matrix) {
    if (model.has_damping()) return modal::split_damping_matrix(model);
    throw InputError(
        fmt::format("{}: internal_damping: the type matrix needs the model's own damping matrix, "
                    "and this model "
                    "has none, or only zeros; import it with --damping FILE",
                    spec.file.string()));
  }
  if (model.has_damping()) {
    progress.warn(fmt::format(
        "{}: the model has a damping matrix of its own, which is NOT used; internal_damping: "
        "{{type: matrix}} takes it",
        spec.file.string()));
  }
  return spec.internal_damping;
}

// What a variation does not say of its file is as for the spec's own model.
io::ModelSource source_of(const io::VariationSpec& variation, const io::Spec& spec) {
  io::ModelSource source = variation.is_file_alone ? spec.model : variation.model;
  source.file = variation.model.file;
  source.allow_external = source.allow_external || spec.model.allow_external;
  source.needs_damping = spec.model.needs_damping;
  return source;
}

// An equation's number means the same only where both models number their equations alike.
void check_same_labels(const Model& given, const Model& other, const io::Spec& spec) {
  if (given.size() == other.size() &&
      (given.dofs == other.dofs || other.dofs.empty() || given.dofs.empty()))
    return;
  const auto by_equation = [](const io::DamperSpec& position) {
    return !position.equations.empty();
  };
  bool counts_equations = std::ranges::any_of(spec.dampers, by_equation);
  for (const io::ResponseSpec& response : spec.responses) {
    counts_equations = counts_equations || (response.position && by_equation(*response.position));
  }
  for (const io::LoadSpec& load : spec.loads) {
    counts_equations =
        counts_equations || std::ranges::any_of(load.forces, by_equation, &io::ForceSpec::position);
  }
  if (spec.placement) {
    counts_equations =
        counts_equations ||
        std::ranges::any_of(spec.placement->candidates, [&](const io::CandidateSet& set) {
          return set.kind == io::CandidateSet::Kind::each_dof || by_equation(set.pattern);
        });
  }
  if (!counts_equations) return;
  throw InputError(
      "its equations are not those of the spec's model, so dof and dofs would mean other places; "
      "give every position by its nodes");
}

std::shared_ptr<const Model> read_other(const io::VariationSpec& variation, const Model& given,
                                        const io::Spec& spec, const Progress& progress) {
  Model other = io::read_model(source_of(variation, spec), progress).model;
  check_same_labels(given, other, spec);
  if (other.dofs.empty() && other.size() == given.size()) other.dofs = given.dofs;
  if (other.nodes.empty()) {
    other.nodes = given.nodes;
    other.node_names = given.node_names;
  }
  return std::make_shared<Model>(std::move(other));
}

bool is_same_position(const io::Damper& a, const io::Damper& b) {
  return a.device.name == b.device.name;
}

// Returns work(), and says in an error whose model it was about.
auto naming_variation(const io::VariationSpec& variation, const auto& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: variation \"{}\" ({}): {}", variation.place, variation.name,
                                 variation.model.file.string(), error.what()));
  }
}

GrowingBasis::Needs needs_of(const ResolvedModel& resolved, const io::Spec& spec) {
  GrowingBasis::Needs needs{.takes_saved_basis = resolved.file.empty(), .least_factor = INFINITY};
  for (const io::VariationSpec& variation : resolved.variations) {
    needs.least_factor = std::min(needs.least_factor, variation.factors.frequency());
  }
  for (Index k = 0; k < std::ssize(spec.loads); ++k) {
    const double highest = resolved.loads.highest_frequency(k);
    if (highest > needs.load_frequency)
      needs = {needs.takes_saved_basis, needs.least_factor, highest, spec.loads[k].name};
  }
  return needs;
}

}  // namespace

ResolvedModel::ResolvedModel(const io::Spec& spec, std::shared_ptr<const Model> of_model,
                             const Progress& progress)
    : model(std::move(of_model)),
      positions(io::resolve_positions(spec, *model, progress)),
      loads(spec, *model, positions.all, progress),
      damping(internal_damping(spec, *model, progress)) {}

std::deque<ResolvedModel> resolve_models(const Model& model, const io::Spec& spec,
                                         const Progress& progress) {
  std::deque<ResolvedModel> models;
  ResolvedModel& given = models.emplace_back(spec, borrowed(model), progress);
  given.variations.emplace_back();
  given.numbers.push_back(0);
  for (const io::VariationSpec& variation : spec.variations) {
    auto own = std::ranges::find_if(models, [&](const ResolvedModel& known) {
      return known.file == variation.model.file &&
             (known.file.empty() || (variation.is_file_alone && known.variations[0].is_file_alone));
    });
    if (own == models.end()) {
      naming_variation(variation, [&] {
        models.emplace_back(spec, read_other(variation, model, spec, progress), progress).file =
            variation.model.file;
        if (std::ranges::equal(models.back().positions.all.dampers, given.positions.all.dampers,
                               is_same_position))
          return;
        throw InputError("the ranges of candidates hold other nodes than in the spec's model");
      });
      own = models.end() - 1;
    }
    own->variations.push_back(variation);
    own->numbers.push_back(&variation - spec.variations.data() + 1);
  }
  return models;
}

ModelFamily::ModelFamily(const Model& model, const io::Spec& of_spec, const Progress& progress)
    : spec(of_spec), models(resolve_models(model, spec, progress)) {
  for (const ResolvedModel& own : models) {
    const auto add_basis = [&] {
      bases.emplace_back(own.model, spec, needs_of(own, spec), progress);
    };
    if (own.file.empty()) {
      add_basis();
    } else {
      naming_variation(own.variations[0], add_basis);
    }
  }
}

Index ModelFamily::mode_count() const {
  Index count = 0;
  for (const GrowingBasis& basis : bases) count += basis.modes().size();
  return count;
}

bool ModelFamily::grow_each(bool (GrowingBasis::*grow)()) {
  bool has_grown = false;
  for (GrowingBasis& basis : bases) has_grown = (basis.*grow)() || has_grown;
  return has_grown;
}

}  // namespace dampopt::pipelines
