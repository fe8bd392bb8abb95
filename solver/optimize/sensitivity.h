#pragma once

#include "solver/optimize/problem/design.h"
#include "solver/optimize/problem/evaluator.h"

namespace dampopt::optimize {

// To first order in the logarithm of each piece. That serves where each of many dampers does
// little.
Sensitivity linear_sensitivity(const Evaluator& evaluator, const DesignPoint& point,
                               double tolerance);

}  // namespace dampopt::optimize
