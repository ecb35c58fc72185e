/* The members of a zip archive, for the sources that are built with libzip. */
#ifndef QS_IO_ARCHIVE_H
#define QS_IO_ARCHIVE_H

#include "io/numpy/numpy.h"

#include <zip.h>

/* The header of a .npy member and its size in bytes, without decompressing the rest. */
qsep_status qs_member_header(const qs_text *text, zip_t *zip, int64_t index, qs_npy *npy, int64_t *size);

/* A whole member, once its size has been compared with the memory. Whatever the status, release the bytes. */
qsep_status qs_member_load(const qs_text *text, zip_t *zip, int64_t index, qs_bytes *bytes);

/* Whether the archive has the members of a sparse matrix. */
bool qs_is_sparse_archive(zip_t *zip);
qsep_status qs_sparse_archive_read(const qs_reader *reader, zip_t *zip, qs_triplets *triplets);

#endif
