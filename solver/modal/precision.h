#pragma once

#include <span>

namespace dampopt::modal {

// The largest relative error that storing these numbers has left in them: 5e-10 for text with ten
// digits, 6e-8 for single precision, 1.1e-16 for doubles. A few short numbers count as exact.
double relative_rounding(std::span<const double> values);

// How large an entry can be that is nothing but the rounding of a condensation, in a matrix with
// this diagonal: 1e-12 of the largest diagonal entry, but at most 1e-6 of their upper quartile, so
// that a penalty spring or a large mass does not make noise of all the rest.
double rounding_floor(std::span<const double> diagonal);

}  // namespace dampopt::modal
