/* Escaping for JSON and XML, and files that are written whole or not at all. */
#include "cli.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const char REPLACEMENT[] = "\xef\xbf\xbd";

/* The length of the UTF-8 character at `text`, or 0 if it is malformed or one that XML forbids. */
static int character_length(const unsigned char *text) {
    if (text[0] < 0x80)
        return 1;
    const int length = text[0] >= 0xf8   ? 0
                       : text[0] >= 0xf0 ? 4
                       : text[0] >= 0xe0 ? 3
                       : text[0] >= 0xc0 ? 2
                                         : 0;
    const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    uint32_t code = text[0] & (0x7fU >> length);
    for (int i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3fU);
    }
    const bool surrogate = code >= 0xd800 && code < 0xe000;
    return code < smallest[length] || code > 0x10ffff || surrogate || code >> 1 == 0x7fff ? 0 : length;
}

static void print_escaped(FILE *stream, const char *text, void (*print_ascii)(FILE *, int)) {
    while (*text) {
        const int length = character_length((const unsigned char *)text);
        if (length == 0)
            fputs(REPLACEMENT, stream);
        else if (length == 1)
            print_ascii(stream, *text);
        else
            fwrite(text, 1, (size_t)length, stream);
        text += length ? length : 1;
    }
}

static void print_json_ascii(FILE *stream, int c) {
    if (c < ' ')
        fprintf(stream, "\\u%04x", c);
    else
        fprintf(stream, c == '"' || c == '\\' ? "\\%c" : "%c", c);
}

static void print_xml_ascii(FILE *stream, int c) {
    if (c < ' ')
        fputs(REPLACEMENT, stream);
    else
        fprintf(stream, c == '<' || c == '>' || c == '&' || c == '"' || c == '\'' ? "&#%d;" : "%c", c);
}

void cli_json_string(FILE *stream, const char *text) {
    fputc('"', stream);
    print_escaped(stream, text, print_json_ascii);
    fputc('"', stream);
}

void cli_json_number(FILE *stream, double value) {
    if (isfinite(value))
        fprintf(stream, "%.17g", value);
    else
        fputs("null", stream);
}

void cli_xml_text(FILE *stream, const char *text) {
    print_escaped(stream, text, print_xml_ascii);
}

int cli_output_open(cli_output *output) {
    *output = (cli_output){0};
    output->stream = open_memstream(&output->text, &output->size);
    return output->stream ? CLI_OK : cli_error(CLI_BAD_INPUT, "out of memory");
}

/* While a file is replaced, a signal that would end the process is only noted. It cancels the draft, or waits
 * for a copy that has begun, and is then raised again. */
static const int ENDING[] = {SIGHUP, SIGINT, SIGTERM};
enum { ENDINGS = sizeof ENDING / sizeof *ENDING };
static volatile sig_atomic_t deferred;

static void note_signal(int number) {
    deferred = number;
}

static void replace_handlers(void (*from)(int), void (*to)(int)) {
    for (int i = 0; i < ENDINGS; i++) {
        struct sigaction action;
        if (sigaction(ENDING[i], NULL, &action) == 0 && action.sa_handler == from)
            sigaction(ENDING[i], &(struct sigaction){.sa_handler = to, .sa_flags = SA_RESTART}, NULL);
    }
}

/* A stream has nothing to tidy, and may block for ever. */
static void defer_signals(const char *path) {
    struct stat facts;
    if (strcmp(path, "-") != 0 && (stat(path, &facts) != 0 || S_ISREG(facts.st_mode)))
        replace_handlers(SIG_DFL, note_signal);
}

static void deliver_signals(void) {
    replace_handlers(note_signal, SIG_DFL);
    if (deferred)
        raise(deferred);
}

int cli_output_commit(cli_output *output, const char *path) {
    const bool failed = ferror(output->stream);
    qsep_error error = {.message = "out of memory"};
    qsep_status status = QSEP_NO_MEMORY;
    if (fclose(output->stream) == 0 && !failed) {
        defer_signals(path);
        status = qsep_text_write(output->text, output->size, path, &error);
        deliver_signals();
    }
    free(output->text);
    *output = (cli_output){0};
    return cli_status(status, &error);
}

static int writing_progress(double fraction, void *context) {
    return cli_progress(fraction, context) || deferred;
}

static qsep_write_options begin_writing(const char *path, qsep_format format) {
    defer_signals(path);
    cli_progress_begin("writing");
    return (qsep_write_options){sizeof(qsep_write_options), format, writing_progress, NULL};
}

static int end_writing(qsep_status status, const qsep_error *error) {
    cli_progress_end();
    deliver_signals();
    return cli_status(status, error);
}

int cli_write_matrix(const qsep_matrix *matrix, const char *path, qsep_format format) {
    qsep_error error;
    const qsep_write_options options = begin_writing(path, format);
    return end_writing(qsep_matrix_write(matrix, path, &options, &error), &error);
}

int cli_write_array(qsep_type type, int64_t rows, int64_t columns, const void *values, const char *path,
                    qsep_format format) {
    qsep_error error;
    const qsep_write_options options = begin_writing(path, format);
    return end_writing(type == QSEP_REAL
                           ? qsep_array_write_d(rows, columns, values, rows, path, &options, &error)
                           : qsep_array_write_z(rows, columns, values, rows, path, &options, &error),
                       &error);
}
