# One Criterion program for each folder that holds test_*.c files. tests/support is shared by all.
find_package(PkgConfig REQUIRED)
pkg_check_modules(criterion REQUIRED IMPORTED_TARGET criterion)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support OBJECT ${support_sources})
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC qsep_static qsep_internal PkgConfig::criterion ${qsep_link_libraries})
target_compile_definitions(test_support PUBLIC TEST_SOURCE_DIR="${CMAKE_CURRENT_SOURCE_DIR}"
                           QSEP_COMMAND_DIR="$<TARGET_FILE_DIR:qsep_cli>")
set(skip_status 77)
set_source_files_properties(support/kernel_set.c PROPERTIES COMPILE_DEFINITIONS SKIP_STATUS=${skip_status})
target_link_options(test_support PUBLIC -Wl,--wrap=posix_memalign,--wrap=realloc,--wrap=free)

# The sets that `runnable` leaves out are listed too, so that the report shows them as skipped.
set(tested_sets ${kernel_sets})
if(QSEP_KERNEL_SETS STREQUAL "runnable")
  set(tested_sets ${possible_sets})
endif()

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.c)
list(TRANSFORM test_sources REPLACE "/[^/]*$" "" OUTPUT_VARIABLE folders)
list(REMOVE_DUPLICATES folders)
foreach(folder IN LISTS folders)
  string(REPLACE "/" "_" name ${folder})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.c)
  add_executable(test_${name} ${sources})
  target_link_libraries(test_${name} PRIVATE test_support)
  set(sets ${tested_sets})
  if(folder MATCHES "^(cli|io)")
    set(sets native)
  endif()
  if(folder MATCHES "^cli")
    add_dependencies(test_${name} qsep_cli)
  endif()
  foreach(set IN LISTS sets)
    add_test(NAME ${name}.${set} COMMAND test_${name} --jobs 1)
    # Criterion has counted a test as passed by the time that LeakSanitizer speaks.
    set_tests_properties(${name}.${set} PROPERTIES TIMEOUT 600 FAIL_REGULAR_EXPRESSION "ERROR: LeakSanitizer"
                         SKIP_RETURN_CODE ${skip_status}
                         ENVIRONMENT "QSEP_KERNELS=${set};OPENBLAS_NUM_THREADS=1;OMP_WAIT_POLICY=passive")
  endforeach()
endforeach()
