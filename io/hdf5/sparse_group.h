#pragma once

// A sparse matrix as dampopt stores it: a group with the datasets `data`, `indices` and `indptr`
// and the attributes `shape` and `format` ("csc"), which scipy.sparse.csc_matrix takes as they are.

#include <string>

#include "io/hdf5/file.h"

namespace dampopt::io::hdf5 {

Group write_sparse(const Group& parent, const std::string& name, const SparseMatrix& matrix);

// Throws InputError unless the group holds a well-formed SparseMatrix of finite values.
SparseMatrix read_sparse(const Group& parent, const std::string& name);
// For what a user's script has written: rows in any order, and repeats, which are summed.
SparseMatrix read_untidy_sparse(const Group& parent, const std::string& name);

}  // namespace dampopt::io::hdf5
