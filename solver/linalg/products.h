#pragma once

// Products of dense and sparse matrices. A symmetric sparse matrix is its lower triangle.

#include <span>
#include <vector>

#include "solver/core/matrix.h"

namespace dampopt::linalg {

using Vector = std::vector<double>;

double dot(std::span<const double> x, std::span<const double> y);
double norm(std::span<const double> x);
void scale(std::span<double> x, double factor);
// y += factor x
void add(std::span<double> y, double factor, std::span<const double> x);

Vector product(const Matrix& a, std::span<const double> x);             // A x
Vector transposed_product(const Matrix& a, std::span<const double> x);  // Aᵀ x
Matrix product(const Matrix& a, const Matrix& b);                       // A B
Matrix transposed_product(const Matrix& a, const Matrix& b);            // Aᵀ B
Matrix transposed_product(const Matrix& a, const SparseMatrix& b);      // Aᵀ B

// C += factor A B
void add_product(Matrix& c, double factor, const Matrix& a, const Matrix& b);
// B -= Q Qᵀ B for the columns Q of A from `first` on. Returns Qᵀ B.
Matrix project_out(const Matrix& a, Index first, Matrix& b);

Matrix column_range(const Matrix& a, Index first, Index end);
void append_column(Matrix& a, std::span<const double> column);
void append_columns(Matrix& a, const Matrix& columns);
void keep_columns(Matrix& a, Index count);

Vector diagonal(const SparseMatrix& lower);
// A + factor B, for two lower triangles.
SparseMatrix weighted_sum(const SparseMatrix& a, double factor, const SparseMatrix& b);
SparseMatrix diagonal_matrix(std::span<const double> entries);

// A x
Matrix symmetric_product(const SparseMatrix& lower, const Matrix& x);
// |A| x
Matrix absolute_product(const SparseMatrix& lower, const Matrix& x);
Vector absolute_product(const SparseMatrix& lower, std::span<const double> x);

struct QuadraticForm {
  double value = 0;  // xᵀ A x, summed in extended precision since a smooth x cancels most digits
  double bound = 0;  // |x|ᵀ |A| |x|: what a relative change of 1 in A's entries could make of it
};
// For each column x from `first` up to `end`.
std::vector<QuadraticForm> quadratic_forms(const SparseMatrix& lower, const Matrix& x, Index first,
                                           Index end);

}  // namespace dampopt::linalg
