#include "base/memory.h"
#include "base/text.h"
#include "cli/command.h"
#include "cli/process.h"
#include "output/version.h"

#include <errno.h>
#include <string.h>

static const Command *const COMMANDS[] = {&command_run,  &command_check,  &command_mesh,
                                          &command_keys, &command_report, &command_bench};

static void print_help(FILE *stream)
{
    fputs("Whorl solves incompressible flows with high-order finite elements.\n\nUsage:\n", stream);
    for (int i = 0; i < COUNT(COMMANDS); i++) {
        fputs("  ", stream);
        command_print_usage(COMMANDS[i], stream);
        fprintf(stream, "      %s\n", COMMANDS[i]->help);
    }
    fputs("  whorl [COMMAND] --help\n  whorl --version\n\n"
          "OMP_NUM_THREADS sets the threads, and 'mpirun -np N whorl ...' the ranks.\n"
          "Exit status: 0 done, 1 the run failed, 2 bad input or usage,\n"
          "3 stopped early with a checkpoint.\n",
          stream);
}

static bool asks_for_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static const Command *find_command(const char *word, Error *error)
{
    const char *names[COUNT(COMMANDS)];
    for (int i = 0; i < COUNT(COMMANDS); i++)
        names[i] = COMMANDS[i]->name;
    const int index = text_find(word, names, COUNT(names));
    if (index >= 0)
        return COMMANDS[index];
    error_add(error, ERROR_INPUT, "whorl: unknown command '%s'; %s", text_excerpt(word).text,
              text_suggest(word, names, COUNT(names)).text);
    return NULL;
}

static void execute(const Command *command, int count, char **words, Error *error)
{
    for (int i = 0; i < count; i++)
        if (asks_for_help(words[i])) {
            command_print_help(command, stdout);
            return;
        }
    Arguments arguments;
    if (arguments_parse(&arguments, command, count, words, error))
        command->execute(&arguments, error);
    arguments_release(&arguments);
}

static void dispatch(int count, char **words, Error *error)
{
    if (count == 0) {
        if (process_is_first())
            print_help(stderr);
        error_add(error, ERROR_INPUT, "\nwhorl: a command is missing");
    } else if (asks_for_help(words[0]) || strcmp(words[0], "help") == 0) {
        print_help(stdout);
    } else if (strcmp(words[0], "--version") == 0) {
        puts("whorl " WHORL_VERSION);
    } else {
        const Command *command = find_command(words[0], error);
        if (command)
            execute(command, count - 1, words + 1, error);
    }
}

int main(int argc, char **argv)
{
    Error error = {0};
    process_start();
    dispatch(argc - 1, argv + 1, &error);
    if (fflush(stdout) != 0 || ferror(stdout))
        error_add(&error, ERROR_RUN, "whorl: cannot write the output: %s", strerror(errno));
    if (!error_agree(&error, MPI_COMM_WORLD) && process_is_first())
        fprintf(stderr, "%s\n", error.message);
    MPI_Finalize();
    return process_exit_status(&error);
}
