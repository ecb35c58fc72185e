# Finds the dependencies, as plain link items in qsep_link_libraries.
find_library(QSEP_BLAS_LIBRARY NAMES openblas DOC "OpenBLAS, or another library with CBLAS and LAPACK" REQUIRED)
find_library(QSEP_LAPACKE_LIBRARY NAMES lapacke openblas DOC "The library that holds LAPACKE" REQUIRED)
find_path(QSEP_CBLAS_INCLUDE_DIR cblas.h PATH_SUFFIXES openblas REQUIRED)
find_path(QSEP_LAPACKE_INCLUDE_DIR lapacke.h PATH_SUFFIXES openblas lapacke REQUIRED)
find_package(ZLIB REQUIRED)

set(qsep_link_libraries ${QSEP_LAPACKE_LIBRARY} ${QSEP_BLAS_LIBRARY} ${ZLIB_LIBRARIES} m pthread)
set(qsep_dependency_includes ${QSEP_CBLAS_INCLUDE_DIR} ${QSEP_LAPACKE_INCLUDE_DIR} ${ZLIB_INCLUDE_DIRS})

include(CheckSymbolExists)
include(CMakePushCheckState)
cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_INCLUDES ${QSEP_CBLAS_INCLUDE_DIR})
set(CMAKE_REQUIRED_LIBRARIES ${qsep_link_libraries})
unset(qsep_blas_is_openblas CACHE) # the library may have changed since the last run
check_symbol_exists(openblas_get_parallel cblas.h qsep_blas_is_openblas)
cmake_pop_check_state()

if(QSEP_OPENMP)
  find_package(OpenMP COMPONENTS C)
endif()
if(QSEP_OPENMP AND OpenMP_C_FOUND)
  separate_arguments(qsep_openmp_flags NATIVE_COMMAND "${OpenMP_C_FLAGS}")
  list(APPEND qsep_link_libraries ${OpenMP_C_LIBRARIES})
else()
  set(qsep_openmp_flags -fopenmp-simd -Wno-unknown-pragmas)
endif()
