# The library. A source's name says how often it is compiled (see docs/architecture.md):
#   name.c         once
#   name.typed.c   for real and for complex scalars
#   name.isa.c     for each kernel set
#   name.kernel.c  for each scalar type and each kernel set
include(cmake/KernelSets.cmake)

add_library(qsep_internal INTERFACE)
target_include_directories(qsep_internal INTERFACE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_include_directories(qsep_internal SYSTEM INTERFACE ${qsep_dependency_includes})
target_compile_options(qsep_internal INTERFACE ${qsep_openmp_flags})
target_link_libraries(qsep_internal INTERFACE qsep_flags)
# A kernel calls only its own set. It is not told of the others, so it need not be recompiled when they change.
foreach(set IN LISTS kernel_sets)
  string(TOUPPER ${set} name)
  target_compile_definitions(qsep_internal INTERFACE $<$<NOT:$<BOOL:$<TARGET_PROPERTY:QSEP_SET>>>:QS_HAVE_${name}>)
endforeach()

file(GLOB_RECURSE plain CONFIGURE_DEPENDS src/*.c)
foreach(kind typed isa kernel)
  set(${kind} ${plain})
  list(FILTER ${kind} INCLUDE REGEX "\\.${kind}\\.c$")
endforeach()
# Error-free transformations break when the compiler fuses a product into a sum on its own.
set(compensated ${plain})
list(FILTER compensated INCLUDE REGEX "compensated[^/]*$")
set_source_files_properties(${compensated} PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
if(qsep_blas_is_openblas)
  set_source_files_properties(src/core/blas.c PROPERTIES COMPILE_DEFINITIONS QS_OPENBLAS)
endif()
list(FILTER plain EXCLUDE REGEX "\\.(typed|isa|kernel)\\.c$")

function(qsep_add_variant name sources)
  add_library(qsep_${name} OBJECT ${sources})
  target_link_libraries(qsep_${name} PRIVATE qsep_internal)
  # Complex division keeps its range reduction under -fcx-fortran-rules; only Annex G's recovery of
  # infinities from NaN products goes.
  target_compile_options(qsep_${name} PRIVATE -Wmissing-prototypes -fno-math-errno -ffp-contract=fast
                         $<$<C_COMPILER_ID:GNU>:-fcx-fortran-rules> ${ARGN})
  set_target_properties(qsep_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
  set(objects ${objects} $<TARGET_OBJECTS:qsep_${name}> PARENT_SCOPE)
endfunction()

set(objects)
foreach(set IN LISTS kernel_sets)
  qsep_add_variant(real_${set} "${kernel}" -DQS_COMPLEX=0 -DQS_ISA=${set} ${flags_${set}})
  qsep_add_variant(complex_${set} "${kernel}" -DQS_COMPLEX=1 -DQS_ISA=${set} ${flags_${set}})
  qsep_add_variant(${set} "${isa}" -DQS_ISA=${set} ${flags_${set}})
  set_target_properties(qsep_real_${set} qsep_complex_${set} qsep_${set} PROPERTIES QSEP_SET ${set})
endforeach()
qsep_add_variant(real "${typed}" -DQS_COMPLEX=0)
qsep_add_variant(complex "${typed}" -DQS_COMPLEX=1)
qsep_add_variant(plain "${plain}")

add_library(qsep_shared SHARED ${objects})
add_library(qsep_static STATIC ${objects})
add_library(qsep::qsep ALIAS qsep_shared)
add_library(qsep::qsep_static ALIAS qsep_static)
foreach(target qsep_shared qsep_static)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  # The paths hold on this machine only. An installed package has cmake/qsepConfig.cmake.in in their place.
  target_link_libraries(${target} PRIVATE "$<BUILD_INTERFACE:${qsep_link_libraries}>")
  set_target_properties(${target} PROPERTIES OUTPUT_NAME qsep LINKER_LANGUAGE C)
endforeach()
set_target_properties(qsep_shared PROPERTIES EXPORT_NAME qsep VERSION ${PROJECT_VERSION} SOVERSION 0)
