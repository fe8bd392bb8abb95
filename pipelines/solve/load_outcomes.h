#pragma once

#include "io/result/result.h"
#include "pipelines/solve/reduced_family.h"

namespace dampopt::pipelines {

// For the model as given and each variation. Both are empty without loads.
struct Surveys {
  std::vector<response::Survey> damped;
  std::vector<response::Survey> bare;  // without devices; empty too if no response is a motion
};

Surveys survey_design(const io::Spec& spec, const PosedProblem& posed,
                      const optimize::Assessment& best, const Progress& progress);

std::vector<io::LoadRecord> load_records(const io::Spec& spec, const io::ModelLoads& loads);
// Without their values.
std::vector<io::ResponseOutcome> response_records(const io::Spec& spec,
                                                  const io::ModelLoads& loads);

// Fills in the result's loads, responses and duties. It has its layout and design.
void add_load_outcomes(const ReducedFamily& reduced, const Surveys& surveys, io::Result& result);

}  // namespace dampopt::pipelines
