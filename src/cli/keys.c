/* whorl keys. */
#include "cli/command.h"

enum { MARKDOWN };

static void list_keys(const Arguments *arguments, Outcome *outcome)
{
    const whorl_format format = arguments_value(arguments, MARKDOWN) ? WHORL_MARKDOWN : WHORL_TEXT;
    if (format == WHORL_MARKDOWN && arguments->operand)
        outcome_fail(outcome, EXIT_BAD_INPUT,
                     "whorl keys: --markdown prints all sections; leave out the section");
    else
        outcome_check(outcome, whorl_print_keys(arguments->operand, format, stdout));
}

const Command command_keys = {
    .name = "keys",
    .operand = "[SECTION]",
    .help = "Lists the keys of a case file, with their types, defaults and meanings.",
    .execute = list_keys,
    .options = {[MARKDOWN] = {"--markdown", NULL, "prints them all as a Markdown page"}}};
