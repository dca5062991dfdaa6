#include "cli/command.h"

#include <stdlib.h>
#include <string.h>

static int count_options(const Command *command)
{
    int count = 0;
    while (count < MAX_OPTIONS && command->options[count].name)
        count++;
    return count;
}

/* The index of the option that a word names before any '=', or -1 with an error. */
static int find_option(const Command *command, const char *word, Outcome *outcome)
{
    const char *names[MAX_OPTIONS + 1];
    const int count = count_options(command);
    for (int i = 0; i < count; i++)
        names[i] = command->options[i].name;
    names[count] = "--help";
    char name[256];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    int option = -1;
    const whorl_status status = whorl_find_name("option", name, names, count + 1, &option);
    if (status == WHORL_BAD_INPUT)
        outcome_fail(outcome, EXIT_BAD_INPUT, "whorl %s: %s", command->name, whorl_error_message());
    else if (outcome_check(outcome, status) && option == count)
        outcome_fail(outcome, EXIT_BAD_INPUT,
                     "whorl %s: unknown option '%s'; did you mean '--help'?", command->name, name);
    return option < count ? option : -1;
}

/* Returns the number of words taken, or 0 with an error. `next` may be NULL. */
static int take_option(Arguments *arguments, const Command *command, const char *word,
                       const char *next, Outcome *outcome)
{
    const int index = find_option(command, word, outcome);
    if (index < 0)
        return 0;
    const Option *option = &command->options[index];
    Given *given = &arguments->given[index];
    const char *equals = strchr(word, '=');
    const char *value = !option->value ? word : equals ? equals + 1 : next;
    const char *problem = NULL;
    if (!option->value && equals)
        problem = "takes no value";
    else if (!value || !*value || (value == next && strncmp(value, "--", 2) == 0))
        problem = "needs a value";
    else if (option->value && given->count > 0 && !option->repeats)
        problem = "is given twice";
    if (problem)
        return outcome_fail(outcome, EXIT_BAD_INPUT, "whorl %s: %s %s; see 'whorl %s --help'",
                            command->name, option->name, problem, command->name);
    given->values[given->count++] = value;
    return value == next ? 2 : 1;
}

static int take_operand(Arguments *arguments, const Command *command, const char *word,
                        Outcome *outcome)
{
    if (arguments->operand || !command->operand)
        return outcome_fail(outcome, EXIT_BAD_INPUT,
                            "whorl %s: unexpected '%s'; see 'whorl %s --help'", command->name, word,
                            command->name);
    arguments->operand = word;
    return 1;
}

bool arguments_parse(Arguments *arguments, const Command *command, int count, char **words,
                     Outcome *outcome)
{
    *arguments = (Arguments){0};
    for (int i = 0; i < MAX_OPTIONS; i++)
        if (!(arguments->given[i].values = calloc(count + 1, sizeof(char *))))
            return outcome_fail(outcome, EXIT_FAILED, "whorl: out of memory");
    for (int i = 0, taken; i < count; i += taken) {
        const char *next = i + 1 < count ? words[i + 1] : NULL;
        taken = words[i][0] == '-' ? take_option(arguments, command, words[i], next, outcome)
                                   : take_operand(arguments, command, words[i], outcome);
        if (!taken)
            return false;
    }
    if (command->operand && command->operand[0] != '[' && !arguments->operand)
        return outcome_fail(outcome, EXIT_BAD_INPUT,
                            "whorl %s: %s is missing; see 'whorl %s --help'", command->name,
                            command->operand, command->name);
    return true;
}

void arguments_release(Arguments *arguments)
{
    for (int i = 0; i < MAX_OPTIONS; i++)
        free(arguments->given[i].values);
}

const char *arguments_value(const Arguments *arguments, int option)
{
    return arguments->given[option].count ? arguments->given[option].values[0] : NULL;
}

typedef struct {
    char text[64];
} Form;

static Form option_form(const Option *option)
{
    Form form;
    snprintf(form.text, sizeof form.text, "%s%s%s", option->name, option->value ? " " : "",
             option->value ? option->value : "");
    return form;
}

void command_print_usage(const Command *command, FILE *stream)
{
    fprintf(stream, "whorl %s", command->name);
    if (command->operand)
        fprintf(stream, " %s", command->operand);
    for (int i = 0; i < count_options(command); i++)
        fprintf(stream, " [%s]%s", option_form(&command->options[i]).text,
                command->options[i].repeats ? "..." : "");
    fputc('\n', stream);
}

void command_print_help(const Command *command, FILE *stream)
{
    fputs("Usage: ", stream);
    command_print_usage(command, stream);
    fprintf(stream, "\n%s\n\n", command->help);
    for (int i = 0; i < count_options(command); i++)
        fprintf(stream, "  %-24s %s\n", option_form(&command->options[i]).text,
                command->options[i].help);
}
