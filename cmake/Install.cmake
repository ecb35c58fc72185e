# Installs the libraries, the headers, the command, the CMake package and the pkg-config file.
include(CMakePackageConfigHelpers)

install(TARGETS qsep_shared qsep_static EXPORT qsep)
install(TARGETS qsep_cli)
install(DIRECTORY include/qsep TYPE INCLUDE)
install(FILES LICENSE TYPE DOC)

# What the static library needs is installed by name, since the paths of this machine may not hold on another.
set(needed_names)
set(needed_flags)
foreach(library IN LISTS qsep_link_libraries)
  get_filename_component(name ${library} NAME)
  string(REGEX REPLACE "^lib(.+)\\.(a|so[.0-9]*|dylib|tbd)$" "\\1" name ${name})
  if(name MATCHES "^i?omp5?$") # LLVM keeps its OpenMP where only its compiler looks
    list(APPEND needed_flags ${qsep_openmp_flags})
  else()
    list(APPEND needed_names ${name})
  endif()
endforeach()
# A static LAPACK does not name Fortran's libraries, as a shared one does.
include(CheckLibraryExists)
foreach(name gfortran quadmath)
  check_library_exists(${name} getenv "" qsep_links_${name})
  if(qsep_links_${name})
    list(APPEND needed_names ${name})
  endif()
endforeach()
list(REMOVE_ITEM needed_names m pthread)
list(REMOVE_DUPLICATES needed_names)
list(APPEND needed_flags -lm -lpthread)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/qsep)
install(EXPORT qsep NAMESPACE qsep:: FILE qsepTargets.cmake DESTINATION ${package_dir})
configure_file(cmake/qsepConfig.cmake.in package/qsepConfig.cmake @ONLY)
write_basic_package_version_file(qsepConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/package/qsepConfig.cmake ${PROJECT_BINARY_DIR}/qsepConfigVersion.cmake
        DESTINATION ${package_dir})

# Paths in qsep.pc are relative to the file itself, so `cmake --install --prefix` may choose the prefix late.
file(RELATIVE_PATH pc_includedir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM needed_names PREPEND -l OUTPUT_VARIABLE pc_private)
string(JOIN " " pc_private ${pc_private} ${needed_flags})
configure_file(cmake/qsep.pc.in qsep.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/qsep.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
