find_package(doctest REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(hwy REQUIRED)

file(GLOB_RECURSE support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(dampopt_test_support STATIC EXCLUDE_FROM_ALL ${support_sources})
dampopt_unite_by_folder(dampopt_test_support)
target_link_libraries(dampopt_test_support PUBLIC dampopt_solver)

add_library(dampopt_test_main OBJECT EXCLUDE_FROM_ALL main.cpp)
target_link_libraries(dampopt_test_main PUBLIC doctest::doctest)
target_compile_definitions(dampopt_test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

# The plugin's tests see what a host sees: the C library.
add_library(dampopt_plugin ALIAS dampopt)
add_executable(example_tower ${PROJECT_SOURCE_DIR}/examples/c/tower.c)
target_link_libraries(example_tower PRIVATE dampopt::dampopt)

# The fuzz targets, for the test that replays their corpus. tests/fuzz/run builds the fuzzer itself;
# its entry is here so that it is compiled and linted with the rest.
add_library(dampopt_fuzz STATIC EXCLUDE_FROM_ALL
  fuzz/targets.cpp fuzz/described_file.cpp fuzz/fuzzer.cc)
dampopt_unite_by_folder(dampopt_fuzz)
target_link_libraries(dampopt_fuzz PUBLIC dampopt_io PRIVATE HDF5::HDF5)
target_compile_definitions(dampopt_fuzz INTERFACE DAMPOPT_CORPUS="${CMAKE_CURRENT_SOURCE_DIR}/fuzz/corpus")

# One program for the *_test.cpp files in and below each sub-folder of a layer: solver/optimize and
# solver/optimize/local give test_solver_optimize.
add_custom_target(unit_tests)
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
foreach(source IN LISTS test_sources)
  cmake_path(GET source PARENT_PATH folder)
  string(REGEX MATCH "^[^/]+(/[^/]+)?" folder ${folder})
  string(REPLACE "/" "_" program "test_${folder}")
  string(REGEX MATCH "^[a-z]+" layer ${folder})
  if(NOT TARGET ${program})
    add_executable(${program} EXCLUDE_FROM_ALL)
    target_link_libraries(${program} PRIVATE dampopt_test_main dampopt_test_support dampopt_${layer})
    add_dependencies(unit_tests ${program})
  endif()
  target_sources(${program} PRIVATE ${source})
  dampopt_unite_by_folder(${program})
endforeach()

target_link_libraries(test_solver_linalg PRIVATE hwy::hwy)
target_link_libraries(test_solver_sparse PRIVATE hwy::hwy)
target_link_libraries(test_solver_spectrum PRIVATE hwy::hwy)
target_link_libraries(test_solver_optimize PRIVATE dampopt_io)

# One program for each bench/*.cpp: bench/chain.cpp gives bench_chain.
add_custom_target(benchmarks)
file(GLOB bench_sources CONFIGURE_DEPENDS bench/*.cpp)
foreach(source IN LISTS bench_sources)
  cmake_path(GET source STEM name)
  add_executable(bench_${name} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(bench_${name} PRIVATE dampopt_test_support)
  add_dependencies(benchmarks bench_${name})
endforeach()
