/* whorl report. */
#include "report/report.h"
#include "cli/command.h"
#include "cli/process.h"

static bool write_report(const Arguments *arguments, Error *error)
{
    return !process_is_first() || report_write(arguments->operand, error);
}

const Command command_report = {.name = "report",
                                .operand = "DIR",
                                .help = "Writes DIR/report.html again, also during a run.",
                                .execute = write_report};
