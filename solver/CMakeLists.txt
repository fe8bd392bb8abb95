find_package(Eigen3 3.4 REQUIRED NO_MODULE)
# The Lanczos driver uses protected members of Spectra's solver, which any release may change.
find_package(Spectra 1.0.1 EXACT REQUIRED)
find_package(hwy REQUIRED)
find_library(OPENBLAS_LIBRARY openblas REQUIRED)
find_library(METIS_LIBRARY metis REQUIRED)
find_library(LAPACKE_LIBRARY lapacke REQUIRED)

dampopt_add_layer(dampopt_solver)
target_link_libraries(dampopt_solver
  PUBLIC OpenMP::OpenMP_CXX
  PRIVATE Eigen3::Eigen Spectra::Spectra hwy::hwy ${METIS_LIBRARY}
          ${LAPACKE_LIBRARY} ${OPENBLAS_LIBRARY})
target_compile_definitions(dampopt_solver PRIVATE DAMPOPT_VERSION="${PROJECT_VERSION}")
# Complex products and quotients inline, without the C library's recovery of infinities.
target_compile_options(dampopt_solver PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)
# Highway includes these files again for each instruction set.
set_source_files_properties(linalg/small_product.cpp linalg/strip_product.cpp linalg/tall_product.cpp
                            sparse/kernels.cpp spectrum/kernels.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
