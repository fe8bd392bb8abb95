#include "pipelines/solve/load_outcomes.h"

#include <algorithm>

namespace dampopt::pipelines {
namespace {

// `worst_bare` tells the variation that each response is drawn for without devices.
std::vector<io::ResponseCurve> governing_curves(const Surveys& surveys,
                                                const response::Survey& worst_bare,
                                                const std::vector<io::ResponseOutcome>& responses) {
  std::vector<io::ResponseCurve> curves;
  for (const bool is_bare : {true, false}) {
    const std::vector<response::Survey>& all = is_bare ? surveys.bare : surveys.damped;
    for (Index v = 0; v < std::ssize(all); ++v) {
      for (const response::Curve& curve : all[v].curves) {
        const io::ResponseOutcome& own = responses[curve.response];
        if (is_bare && (!own.bare || worst_bare.responses[curve.response].variation != v)) continue;
        if (own.reading.source == curve.source)
          curves.push_back({curve.response, v, is_bare, curve.points});
      }
    }
  }
  return curves;
}

}  // namespace

Surveys survey_design(const io::Spec& spec, const PosedProblem& posed,
                      const optimize::Assessment& best, const Progress& progress) {
  Surveys surveys;
  const bool has_motion = std::ranges::any_of(
      spec.responses, [](const io::ResponseSpec& own) { return own.position.has_value(); });
  for (Index v = 0; v <= std::ssize(spec.variations) && !spec.loads.empty(); ++v) {
    progress.step("responses", static_cast<double>(v) / (1 + std::ssize(spec.variations)));
    const response::LoadedSystem loaded = posed.variation(v);
    const std::vector<response::Response>& responses = posed.problem.responses;
    surveys.damped.push_back(
        response::survey(loaded, loaded.acting(best.devices), best.spectrum_of(v), responses));
    if (!has_motion) continue;
    const std::vector<DeviceValues> none(best.devices.size());
    surveys.bare.push_back(
        response::survey(loaded, none, spectrum::Solver(loaded.system).solve(none), responses));
  }
  return surveys;
}

std::vector<io::LoadRecord> load_records(const io::Spec& spec, const io::ModelLoads& loads) {
  std::vector<io::LoadRecord> records;
  for (const io::LoadSpec& own : spec.loads) {
    records.push_back({own.name, loads.load_description(std::ssize(records))});
  }
  return records;
}

std::vector<io::ResponseOutcome> response_records(const io::Spec& spec,
                                                  const io::ModelLoads& loads) {
  std::vector<io::ResponseOutcome> records;
  for (const io::ResponseSpec& own : spec.responses) {
    records.push_back({own.name, own.quantity, loads.response_description(std::ssize(records)),
                       own.response.limit, own.response.weight});
  }
  return records;
}

void add_load_outcomes(const ReducedFamily& reduced, const Surveys& surveys, io::Result& result) {
  if (surveys.damped.empty()) return;
  const io::Spec& spec = reduced.family->spec;
  result.loads = load_records(spec, reduced.family->given().loads);
  for (io::LoadRecord& record : result.loads) record.excites = false;
  for (const ReducedFamily::Member& member : reduced.members) {
    for (const modal::Variant& variant : member.variants) {
      for (const response::Load& load : variant.loads) result.loads[load.source].excites = true;
    }
  }
  result.responses = response_records(spec, reduced.family->given().loads);
  const response::Survey worst = response::worst_of(surveys.damped);
  const response::Survey bare = surveys.bare.empty() ? worst : response::worst_of(surveys.bare);
  for (std::size_t k = 0; k < spec.responses.size(); ++k) {
    result.responses[k].reading = worst.responses[k];
    if (spec.responses[k].position) result.responses[k].bare = bare.responses[k].value;
  }
  result.curves = governing_curves(surveys, bare, result.responses);
  result.duties.clear();
  for (std::size_t j = 0; j < worst.duties.size(); ++j) {
    io::DeviceOutcome& outcome = result.duties.emplace_back(io::DeviceOutcome{worst.duties[j]});
    const double exponent = result.layout.dampers[j].device.exponent;
    if (exponent == 1) continue;
    std::vector<response::VariedDuty> duties;
    for (std::size_t v = 0; v < surveys.damped.size(); ++v) {
      duties.push_back(
          {surveys.damped[v].duties[j], v == 0 ? 1 : spec.variations[v - 1].viscosity_factor});
    }
    outcome.nonlinear = response::equivalent_unit(result.design.best.devices[j], exponent, duties);
  }
}

}  // namespace dampopt::pipelines
