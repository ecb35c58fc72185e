# libzip and matio, through which the command reads .npz and MAT-files. Each is used if it is found.
# The library and the Python extension link neither.
option(QSEP_ARCHIVES "Let the command read .npz and MAT-files, if libzip and matio are found" ON)
option(QSEP_REQUIRE_ARCHIVES "Fail if libzip or matio is not found" OFF)

add_library(qsep_archive_libraries INTERFACE)
set(archive_names zip matio)
set(archive_files .npz .mat)
foreach(name files IN ZIP_LISTS archive_names archive_files)
  string(TOUPPER ${name} NAME)
  if(QSEP_ARCHIVES)
    find_library(QSEP_${NAME}_LIBRARY ${name} DOC "The library that reads ${files} files for the command")
    find_path(QSEP_${NAME}_INCLUDE_DIR ${name}.h)
  endif()
  if(QSEP_ARCHIVES AND QSEP_${NAME}_LIBRARY AND QSEP_${NAME}_INCLUDE_DIR)
    target_compile_definitions(qsep_archive_libraries INTERFACE QS_HAVE_${NAME})
    target_include_directories(qsep_archive_libraries SYSTEM INTERFACE ${QSEP_${NAME}_INCLUDE_DIR})
    target_link_libraries(qsep_archive_libraries INTERFACE ${QSEP_${NAME}_LIBRARY})
  elseif(QSEP_REQUIRE_ARCHIVES)
    message(FATAL_ERROR "QSEP_REQUIRE_ARCHIVES is set, but lib${name} was not found or QSEP_ARCHIVES is off")
  else()
    message(STATUS "Without lib${name}, the command will not read ${files} files")
  endif()
endforeach()

# In the library, a source name.optional.c is a refusal. Here it is compiled again, with what it needs. The linker
# takes these objects first, and so never draws their namesakes from the static library.
file(GLOB_RECURSE optional_sources CONFIGURE_DEPENDS src/*.optional.c)
add_library(qsep_archives OBJECT ${optional_sources})
target_link_libraries(qsep_archives PRIVATE qsep_internal PUBLIC qsep_archive_libraries)
target_link_libraries(qsep_cli PRIVATE qsep_archives)
