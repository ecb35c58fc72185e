# The extension qsep._native. cffi generates it from the public headers, and the library is linked into it.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)

file(GLOB headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/include/qsep/*.h)
add_custom_command(
  OUTPUT _native.c
  COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/binding/generate.py
          ${CMAKE_C_COMPILER} ${PROJECT_SOURCE_DIR}/include _native.c
  DEPENDS binding/generate.py binding/watch.h ${headers}
  VERBATIM)

Python_add_library(qsep_python MODULE _native.c binding/watch.c)
# cffi keeps to the stable ABI, so one build serves every later Python.
set_target_properties(qsep_python PROPERTIES OUTPUT_NAME _native SUFFIX .abi3.so C_VISIBILITY_PRESET hidden)
set_source_files_properties(_native.c PROPERTIES COMPILE_OPTIONS -O1)
target_compile_definitions(qsep_python PRIVATE _POSIX_C_SOURCE=200809L)
target_include_directories(qsep_python PRIVATE binding)
target_link_libraries(qsep_python PRIVATE qsep_static)
target_link_options(qsep_python PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)

install(TARGETS qsep_python DESTINATION qsep)
if(SKBUILD AND QSEP_PREBUILT)
  install(IMPORTED_RUNTIME_ARTIFACTS qsep_cli DESTINATION ${SKBUILD_SCRIPTS_DIR})
elseif(SKBUILD)
  add_dependencies(qsep_python qsep_cli)
  install(TARGETS qsep_cli DESTINATION ${SKBUILD_SCRIPTS_DIR})
endif()
