file(GLOB sources CONFIGURE_DEPENDS *.c tuning/*.c)
add_executable(qsep_bench ${sources})
target_include_directories(qsep_bench PRIVATE .)
target_link_libraries(qsep_bench PRIVATE qsep_static qsep_internal ${qsep_link_libraries})
