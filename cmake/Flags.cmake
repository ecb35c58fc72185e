# Warnings and sanitizers, shared by the library, the command, the tests and the benchmarks.
add_library(qsep_flags INTERFACE)
target_compile_definitions(qsep_flags INTERFACE _DEFAULT_SOURCE _POSIX_C_SOURCE=200809L
                           $<$<PLATFORM_ID:Darwin>:_DARWIN_C_SOURCE>)
# An inherited _GNU_SOURCE would swap POSIX's strerror_r for one that leaves its buffer empty.
target_compile_options(qsep_flags INTERFACE -U_GNU_SOURCE)
target_compile_options(qsep_flags INTERFACE
  $<$<COMPILE_LANGUAGE:C>:-Wall -Wextra -Wshadow -Wvla -Wstrict-prototypes -Wno-psabi>)
# clang warns of each `omp simd` loop that it leaves scalar, as it must under a sanitizer.
target_compile_options(qsep_flags INTERFACE $<$<COMPILE_LANG_AND_ID:C,Clang,AppleClang>:-Wno-pass-failed>)
if(QSEP_WERROR)
  target_compile_options(qsep_flags INTERFACE -Werror)
endif()
if(QSEP_SANITIZE)
  add_compile_options(-fsanitize=${QSEP_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(QS_SANITIZED)
  add_link_options(-fsanitize=${QSEP_SANITIZE})
endif()

# The kernels unroll and vectorise explicitly, so -O3 buys only compile time.
string(REPLACE "-O3" "-O2" CMAKE_C_FLAGS_RELEASE "${CMAKE_C_FLAGS_RELEASE}")

# Within another project, optimise even if that has no build type, and undo flags that would defeat the checks.
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  string(STRIP "${CMAKE_C_FLAGS_RELEASE} ${CMAKE_C_FLAGS}" CMAKE_C_FLAGS)
endif()
string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
get_directory_property(inherited_options COMPILE_OPTIONS)
if("${CMAKE_C_FLAGS} ${CMAKE_C_FLAGS_${build_type}} ${inherited_options}" MATCHES "-Ofast|-f[a-z-]*-math")
  add_compile_options(-fno-fast-math)
endif()
