/* Command-line options and the help that lists them. */
#include "cli.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum { HELP_COLUMN = 32 };

const int cli_formats[] = {QSEP_FORMAT_AUTO,  QSEP_FORMAT_QSEP, QSEP_FORMAT_MATRIX_MARKET,
                           QSEP_FORMAT_TABLE, QSEP_FORMAT_CSV,  QSEP_FORMAT_NPY};

void cli_warn_of_extension(const char *path, qsep_format format) {
    const char *extension = strrchr(path, '.');
    if (format == QSEP_FORMAT_AUTO && extension &&
        (strcmp(extension, ".npz") == 0 || strcmp(extension, ".mat") == 0))
        cli_error(CLI_OK, "warning: %s will hold text, since qsep writes no %s files; use .npy or .mtx", path,
                  extension);
}

__attribute__((format(printf, 2, 3))) static _Noreturn void bad_usage(const cli_command *command,
                                                                      const char *format, ...) {
    char cause[512];
    va_list values;
    va_start(values, format);
    vsnprintf(cause, sizeof cause, format, values);
    va_end(values);
    cli_error(CLI_BAD_INPUT, "%s", cause);
    fprintf(stderr, "usage: qsep %s %s [options]; see qsep %s --help\n", command->name, command->operands,
            command->name);
    exit(CLI_BAD_INPUT);
}

static void print_options(const cli_option *options) {
    for (const cli_option *option = options; option->name; option++) {
        int column = option->letter ? printf("  -%c, ", option->letter) : printf("  ");
        column += printf("--%s %s", option->name, option->value ? option->value : "");
        if (column >= HELP_COLUMN) {
            putchar('\n');
            column = 0;
        }
        printf("%*s%s\n", HELP_COLUMN - column, "", option->help);
    }
}

/* The option that a word such as -o, --output or --output=x names, or NULL. */
static const cli_option *find_option(const cli_option *options, const char *word) {
    const size_t length = strcspn(word + 2, "=");
    for (const cli_option *option = options; option->name; option++)
        if (word[1] == '-' ? strlen(option->name) == length && strncmp(word + 2, option->name, length) == 0
                           : word[1] == option->letter && !word[2])
            return option;
    return NULL;
}

static int find_choice(const char *choices, const char *word) {
    for (int position = 0;; position++) {
        const size_t length = strcspn(choices, "|");
        if (strlen(word) == length && strncmp(word, choices, length) == 0)
            return position;
        if (!choices[length])
            return -1;
        choices += length + 1;
    }
}

static bool read_number(const char *word, double *number) {
    char *end;
    *number = strtod(word, &end);
    return end != word && !*end && isfinite(*number);
}

bool cli_whole_number(const char *word, int64_t *value) {
    double number;
    if (!read_number(word, &number) || number < 0 || number >= 0x1p53 || number != floor(number))
        return false;
    *value = (int64_t)number;
    return true;
}

static void set_value(const cli_command *command, const cli_option *option, const char *value) {
    if (option->text) {
        if (!*value)
            bad_usage(command, "--%s needs a value: %s", option->name, option->value);
        *option->text = value;
    } else if (option->choice) {
        *option->choice = find_choice(option->value, value);
        if (*option->choice < 0)
            bad_usage(command, "--%s takes %s, not '%s'", option->name, option->value, value);
        if (option->meanings)
            *option->choice = option->meanings[*option->choice];
    } else if (option->integer) {
        if (!cli_whole_number(value, option->integer))
            bad_usage(command, "--%s takes a whole number from 0 to 2^53, not '%s'", option->name, value);
        /* The BLAS's threads would come on top of those asked for, and their number changes the last bits. */
        if (strcmp(option->name, "threads") == 0 && *option->integer > 0)
            qsep_blas_threads(1);
    } else if (!read_number(value, option->number)) {
        bad_usage(command, "--%s takes a number, not '%s'", option->name, value);
    }
}

/* The words of `text` after the first `count`. */
static const char *skip_words(const char *text, int count) {
    for (; count > 0; count--) {
        text += strcspn(text, " ");
        text += strspn(text, " ");
    }
    return text;
}

void cli_parse(const cli_command *command, int argc, char **argv, const cli_option *options,
               const char **operands) {
    bool help = false, quiet = false, options_ended = false;
    const cli_option common[] = {{"quiet", NULL, "print no summary and no progress", 'q', .flag = &quiet},
                                 {"help", NULL, "print this help", 'h', .flag = &help},
                                 {0}};
    int count = 0;
    for (int i = 0; i < argc && !help; i++) {
        const char *word = argv[i];
        if (options_ended || word[0] != '-' || !word[1] || word[1] == ':') {
            if (!*skip_words(command->operands, count))
                bad_usage(command, "unexpected argument '%s'", word);
            operands[count++] = word;
            continue;
        }
        if (strcmp(word, "--") == 0) {
            options_ended = true;
            continue;
        }
        const cli_option *option = find_option(options, word);
        if (!option && !(option = find_option(common, word)))
            bad_usage(command, "unknown option '%s'", word);
        const char *equals = strchr(word, '=');
        if (option->flag && equals)
            bad_usage(command, "--%s takes no value", option->name);
        if (option->flag)
            *option->flag = true;
        else
            set_value(command, option, equals ? equals + 1 : i + 1 < argc ? argv[++i] : "");
    }
    if (help) {
        printf("usage: qsep %s %s [options]\n\n%s\noptions:\n", command->name, command->operands,
               command->description);
        print_options(options);
        print_options(common);
        exit(CLI_OK);
    }
    if (*skip_words(command->operands, count))
        bad_usage(command, "missing %s", skip_words(command->operands, count));
    if (quiet)
        cli_silence();
}
