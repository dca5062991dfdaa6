/* whorl mesh. */
#include "cli/command.h"

enum { JSON };

static void describe_mesh(const Arguments *arguments, Outcome *outcome)
{
    const whorl_format format = arguments_value(arguments, JSON) ? WHORL_JSON : WHORL_TEXT;
    outcome_check(outcome, whorl_print_mesh(arguments->operand, format, stdout));
}

const Command command_mesh = {.name = "mesh",
                              .operand = "FILE",
                              .help = "Describes a mesh file.",
                              .execute = describe_mesh,
                              .options = {[JSON] = {"--json", NULL, "prints one JSON object"}}};
