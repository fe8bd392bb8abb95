#pragma once

#include "solver/modes/pencil.h"

namespace dampopt::modal {

// Solutions of K x = λ M x as they are computed, before rigid-body modes are set to zero.
struct Eigenpairs {
  Vector values;  // (m) λ in 1/s²
  Vector bounds;  // (m) |x|ᵀ |K| |x|: a relative error δ in K moves λ by at most δ times this
  Matrix shapes;  // (n, m) mass-normalized

  Index size() const { return std::ssize(values); }
};

// Sets the value and the bound of the pairs `first` up to `end`, by their shapes' Rayleigh
// quotients.
void measure(const Pencil& pencil, Eigenpairs& pairs, Index first, Index end);

void sort_ascending(Eigenpairs& pairs);

// Every pair, ascending, by dense linear algebra on the equations with mass.
Eigenpairs all_eigenpairs(Pencil& pencil);

// Looks for the lowest `count` pairs that `pairs` lacks, by Lanczos, and adds those that prove
// accurate. It may pass over copies of a repeated eigenvalue. Returns how many it added.
Index add_eigenpairs(Pencil& pencil, Eigenpairs& pairs, Index count);

}  // namespace dampopt::modal
