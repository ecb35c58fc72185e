# libFuzzer targets. Between them, `matrix` and `array` reach every parser of the library, and `archive`
# the command's own code around libzip and matio.
#
#   cmake --preset sanitize -B build/fuzz -DQSEP_BUILD_FUZZERS=ON -DQSEP_SANITIZE=address,undefined,fuzzer-no-link
#   cmake --build build/fuzz --target run_fuzz_matrix run_fuzz_array run_fuzz_archive
set(QSEP_FUZZ_SECONDS 600 CACHE STRING "How long each run_fuzz_ target runs")
if(NOT QSEP_SANITIZE MATCHES "fuzzer-no-link")
  message(FATAL_ERROR "QSEP_BUILD_FUZZERS needs clang, and fuzzer-no-link in QSEP_SANITIZE")
endif()

foreach(name matrix array archive)
  add_executable(fuzz_${name} ${name}.c fuzz.c)
  target_link_libraries(fuzz_${name} PRIVATE qsep_static qsep_internal ${qsep_link_libraries})
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer -Wl,--wrap=qs_check_memory)
  add_custom_target(run_fuzz_${name}
    COMMAND ${CMAKE_COMMAND} -E make_directory corpus_${name}
    COMMAND ${CMAKE_COMMAND} -E env OPENBLAS_NUM_THREADS=1 $<TARGET_FILE:fuzz_${name}>
            -max_total_time=${QSEP_FUZZ_SECONDS} -max_len=1024 -timeout=20 -print_final_stats=1
            -dict=${CMAKE_CURRENT_SOURCE_DIR}/words.dict
            corpus_${name} ${CMAKE_CURRENT_SOURCE_DIR}/seeds ${PROJECT_SOURCE_DIR}/tests/io/version1
    DEPENDS fuzz_${name} USES_TERMINAL)
endforeach()
target_link_libraries(fuzz_archive PRIVATE qsep_archives)
