/* The qsep command: finds the subcommand and runs it. */
#include "cli.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

static const cli_command *const commands[] = {&cli_solve_command,   &cli_eig_command,  &cli_polyeig_command,
                                              &cli_roots_command,   &cli_info_command, &cli_convert_command,
                                              &cli_generate_command};
enum { COMMANDS = sizeof commands / sizeof(const cli_command *) };

static void print_help(FILE *stream) {
    fputs("usage: qsep COMMAND ARGUMENTS [options]\n\n"
          "Checked linear systems and eigenvalues of block quasiseparable matrices, and polynomial roots.\n\n"
          "commands:\n",
          stream);
    for (int i = 0; i < COMMANDS; i++)
        fprintf(stream, "  %-8s %-8s  %s\n", commands[i]->name, commands[i]->operands, commands[i]->summary);
    fputs("\nA matrix is a Matrix Market file, a .qsep file of generators, a table, or a .npy, .npz or .mat\n"
          "file, in which FILE:NAME picks a variable. Text may be gzipped, and - is standard input. Results "
          "go\n"
          "to standard output and a summary to standard error.\n"
          "The exit code is 0 if the result met its accuracy check, 1 after a numerical failure, and 2 for\n"
          "bad usage or input.\n\n"
          "  qsep generate random 100000 -o a.qsep\n"
          "  qsep generate rhs 100000 | qsep solve a.qsep - -o x.mtx\n\n"
          "'qsep COMMAND --help' lists the options of a command, and 'qsep --version' prints the version.\n",
          stream);
}

static int run(int argc, char **argv) {
    if (argc < 2) {
        print_help(stderr);
        return CLI_BAD_INPUT;
    }
    if (strcmp(argv[1], "--version") == 0) {
        printf("qsep %s (%s kernels)\n", qsep_version(), qsep_kernel_set());
        return CLI_OK;
    }
    const bool help =
        strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 || strcmp(argv[1], "help") == 0;
    if (help && argc == 2) {
        print_help(stdout);
        return CLI_OK;
    }
    const char *name = argv[1 + help];
    for (int i = 0; i < COMMANDS; i++)
        if (strcmp(name, commands[i]->name) == 0)
            return help ? commands[i]->run(1, (char *[]){"--help"}) : commands[i]->run(argc - 2, argv + 2);
    return cli_error(CLI_BAD_INPUT, "unknown command '%s'; see qsep --help", name);
}

int main(int argc, char **argv) {
    signal(SIGXFSZ, SIG_IGN); /* a limit on file size is then an error like a full disk */
    const int code = run(argc, argv);
    if (fflush(stdout) != 0)
        return cli_error(CLI_BAD_INPUT, "cannot write standard output: %s", strerror(errno));
    return ferror(stdout) ? cli_error(CLI_BAD_INPUT, "cannot write standard output") : code;
}
