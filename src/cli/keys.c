/* whorl keys. */
#include "case/case.h"
#include "cli/command.h"

enum { MARKDOWN };

static bool list_keys(const Arguments *arguments, Error *error)
{
    if (!arguments_value(arguments, MARKDOWN))
        return case_print_keys(arguments->operand, stdout, error);
    if (arguments->operand)
        return error_add(error, ERROR_INPUT,
                         "whorl keys: --markdown prints all sections; leave out the section");
    case_print_reference(stdout);
    return true;
}

const Command command_keys = {
    .name = "keys",
    .operand = "[SECTION]",
    .help = "Lists the keys of a case file, with their types, defaults and meanings.",
    .execute = list_keys,
    .options = {[MARKDOWN] = {"--markdown", NULL, "prints them all as a Markdown page"}}};
