/* What `save` writes in MATLAB and Octave. */
#ifndef QS_IO_MATLAB_H
#define QS_IO_MATLAB_H

#include "io/text/array.h"

/* A MAT-file of version 4, 5 (which is also 6 and 7) or 7.3. */
qsep_status qs_mat_read(qs_reader *reader, qs_content *content);

/* Refuses a MAT-file that is truncated, fails a checksum, or inflates to more than the memory. */
qsep_status qs_mat_check(const qs_text *text);

/* Octave's default format, which is text whatever the file's name. */
bool qs_is_octave_text(const qs_text *text);
qsep_status qs_octave_read(qs_reader *reader, qs_content *content);

#endif
