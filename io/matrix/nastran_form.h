#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>

#include "solver/core/matrix.h"

namespace dampopt::io {

// Why a matrix of this FORM cannot be read, for FoundMatrix::problem; empty if it can. The forms
// of a decomposition's factors would pass for one triangle of a symmetric matrix.
inline std::string nastran_form_problem(std::string_view file, std::string_view name, Index form) {
  if (form != 4 && form != 5 && form != 10 && form != 11 && form != 13 && form != 15) return "";
  return fmt::format("{}: {} is a triangular factor (form {}); export the matrix itself", file,
                     name, form);
}

}  // namespace dampopt::io
