/* whorl report. */
#include "cli/command.h"
#include "cli/process.h"

static void write_report(const Arguments *arguments, Outcome *outcome)
{
    if (process_is_first())
        outcome_check(outcome, whorl_write_report(arguments->operand));
}

const Command command_report = {.name = "report",
                                .operand = "DIR",
                                .help = "Writes DIR/report.html again, also during a run.",
                                .execute = write_report};
