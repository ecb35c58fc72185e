/* Matrices and dense arrays in files and in memory. docs/formats.md describes the formats.
 *
 * The content of a file, not its name, tells its format, its encoding and whether it is compressed with gzip.
 * The path "-" is standard input or output. The process's locale changes nothing. A file that is broken or
 * ambiguous gives QSEP_BAD_FORMAT (QSEP_NOT_FINITE for NaN and infinity), and a message that starts with its
 * name and line. Only the command reads .npz and MAT-files, which need other libraries. */
#ifndef QSEP_IO_H
#define QSEP_IO_H

#include <qsep/matrix.h>

/* An answer to a question about a plain table. AUTO reads it off the table, or refuses if that is unclear. */
typedef enum qsep_choice { QSEP_CHOICE_AUTO = 0, QSEP_CHOICE_YES = 1, QSEP_CHOICE_NO = 2 } qsep_choice;

/* How a file was read. Each text is whole lines, and empty if there is nothing to say. */
typedef struct qsep_read_report {
    size_t struct_size;
    char notes[320];    /* what was skipped or chosen, where no other reading made sense */
    char warnings[640]; /* where another one did, and how to ask for it; show these to the user */
} qsep_read_report;

typedef struct qsep_read_options {
    size_t struct_size;
    qsep_choice decimal_comma;             /* is 1,5 one number? */
    qsep_choice header;                    /* is the first row a header, to be skipped? */
    qsep_choice index_column;              /* does the first column label the rows, to be skipped? */
    int compress_sparse;                   /* compress Matrix Market coordinates too, through a dense copy */
    const qsep_compress_options *compress; /* for a matrix that is compressed; may be NULL */
    int64_t rows; /* the rows that an array must have, or 0; one row of this length is taken as a column */
    const char *variable;     /* in a file of named variables; NULL takes the only one that fits */
    qsep_read_report *report; /* filled on success; may be NULL */
} qsep_read_options;

typedef enum qsep_format {
    QSEP_FORMAT_AUTO = 0,          /* by extension: .qsep, .mtx, .mm, .csv, .tsv, .txt, .dat, .npy; with any
                                      other name or none, .qsep for a matrix and a table for an array */
    QSEP_FORMAT_QSEP = 1,          /* generators; for matrices only */
    QSEP_FORMAT_MATRIX_MARKET = 2, /* coordinate form if the matrix is sparse, else array form */
    QSEP_FORMAT_TABLE = 3,         /* one row a line, with tabs between the entries */
    QSEP_FORMAT_CSV = 4,           /* the same with commas */
    /* Binary formats count from 16. */
    QSEP_FORMAT_NPY = 16 /* NumPy's; an array of one column gets one dimension */
} qsep_format;

/* The format that the extension of a path names, before any .gz; QSEP_FORMAT_AUTO if it names none. */
QSEP_API qsep_format qsep_format_of_path(const char *path);

typedef struct qsep_write_options {
    size_t struct_size;
    qsep_format format;
    qsep_progress progress;
    void *progress_context;
} qsep_write_options;

/* Reads a .qsep file (bit for bit), a sparse matrix (exactly, as qsep_matrix_from_triplets does) or a dense
 * one (as qsep_matrix_from_dense does), from Matrix Market, a table, a .npy file or Octave's text format. */
QSEP_API qsep_status qsep_matrix_read(const char *path, const qsep_read_options *options,
                                      qsep_matrix **matrix, qsep_error *error);

/* The same from the `size` bytes of a file in memory. */
QSEP_API qsep_status qsep_matrix_from_text(const char *text, size_t size, const qsep_read_options *options,
                                           qsep_matrix **matrix, qsep_error *error);

/* Every call that writes to a path leaves either the whole new file or what was there before, unless the
 * path is a pipe or a device. A name that ends in .gz is compressed. Numbers read back exactly. */
QSEP_API qsep_status qsep_matrix_write(const qsep_matrix *matrix, const char *path,
                                       const qsep_write_options *options, qsep_error *error);

/* The same into memory: `size` bytes and a terminating zero, to be released with qsep_text_free. */
QSEP_API qsep_status qsep_matrix_to_text(const qsep_matrix *matrix, const qsep_write_options *options,
                                         char **text, size_t *size, qsep_error *error);
QSEP_API void qsep_text_free(char *text);

/* Writes any bytes to a path, whole or not at all. */
QSEP_API qsep_status qsep_text_write(const char *text, size_t size, const char *path, qsep_error *error);

/* A dense array that was read: column-major, with leading dimension `rows`. Only the library makes one. */
typedef struct qsep_array {
    qsep_type type;
    int64_t rows, columns;
    double *d;            /* the entries if the type is real, else NULL */
    qsep_complex *z;      /* the entries if the type is complex, else NULL */
    int64_t header_lines; /* the lines of title and header that were skipped */
    int index_column;     /* whether a column of row labels was skipped */
} qsep_array;

/* Reads an array of any shape, in any format but .qsep. Every entry is finite. */
QSEP_API qsep_status qsep_array_read(const char *path, const qsep_read_options *options, qsep_array **array,
                                     qsep_error *error);
QSEP_API qsep_status qsep_array_from_text(const char *text, size_t size, const qsep_read_options *options,
                                          qsep_array **array, qsep_error *error);

/* NULL is allowed. */
QSEP_API void qsep_array_free(qsep_array *array);

QSEP_API qsep_status qsep_array_write_d(int64_t rows, int64_t columns, const double *values, int64_t ld,
                                        const char *path, const qsep_write_options *options,
                                        qsep_error *error);
QSEP_API qsep_status qsep_array_write_z(int64_t rows, int64_t columns, const qsep_complex *values, int64_t ld,
                                        const char *path, const qsep_write_options *options,
                                        qsep_error *error);

#endif
