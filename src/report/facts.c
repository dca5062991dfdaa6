/* The sections of words and numbers. */
#include "base/memory.h"
#include "output/file.h"
#include "output/folder.h"
#include "report/markup.h"
#include "report/sections.h"

#include <errno.h>
#include <math.h>
#include <string.h>

enum { LONGEST_CASE = 1 << 20, MOST_PHASES = 64, MOST_VALUES = 500 };

static double number_in(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static const char *text_in(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static Phrase with_unit(double value, const char *unit)
{
    Phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%.30s %s", markup_number(value, 3).text, unit);
    return phrase;
}

static Phrase as_seconds(double seconds)
{
    return seconds < 0.9995 ? with_unit(1e3 * seconds, "ms")
           : seconds < 600  ? with_unit(seconds, "s")
           : seconds < 7200 ? with_unit(seconds / 60, "min")
                            : with_unit(seconds / 3600, "h");
}

static Phrase as_memory(double bytes)
{
    return bytes < 0.9995e9 ? with_unit(1e-6 * bytes, "MB") : with_unit(1e-9 * bytes, "GB");
}

static Phrase as_count(double count)
{
    const Phrase digits = markup_number(count, 15);
    const size_t length = strlen(digits.text);
    if (strspn(digits.text, "0123456789") < length)
        return digits;
    Phrase grouped = {""};
    for (size_t i = 0, out = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            grouped.text[out++] = ',';
        grouped.text[out++] = digits.text[i];
    }
    return grouped;
}

static Phrase as_measure(double value)
{
    return markup_number(value, 6);
}

static Phrase as_mean(double value)
{
    return markup_number(value, 3);
}

static void print_tile(const char *label, double value, Phrase (*format)(double), FILE *page)
{
    if (!isnan(value))
        markup(page, "<div><dt>%s</dt><dd>%s</dd></div>\n", label, format(value).text);
}

static double in_summary_or_history(const Report *report, const char *key, const char *column)
{
    const double value = number_in(report->summary, key);
    return isnan(value) ? table_last(&report->history, column) : value;
}

static void print_state_of_run(const Report *report, const char *status, FILE *page)
{
    if (text_in(report->summary, "message"))
        markup(page, "<pre class='message'>%s</pre>\n", text_in(report->summary, "message"));
    if (text_in(report->summary, "warning"))
        markup(page, "<pre class='message'>%s</pre>\n", text_in(report->summary, "warning"));
    if (report->summary_problem)
        markup_note(page, SUMMARY_FILE " cannot be read: %s.", report->summary_problem);
    else if (!report->summary)
        markup_note(page, "%s The summary, the costs, and any lines and profiles come at its end.",
                    report->running ? "These are the results so far of a run that is going."
                                    : "The run was killed, or is going on another machine.");
    else if (strcmp(status, "interrupted") == 0)
        markup_note(page, "The same command with --resume goes on from the checkpoint.");
}

void section_status(const Report *report, FILE *page)
{
    const char *status = report->summary           ? text_in(report->summary, "status")
                         : report->summary_problem ? "unknown"
                         : report->running         ? "running"
                                                   : "unfinished";
    markup(page, "<p id='status' data-status='%s'>%s</p></header>\n", status, status);
    print_state_of_run(report, status, page);
    fputs("<dl class='tiles'>\n", page);
    print_tile("Time", table_last(&report->history, "time"), as_measure, page);
    print_tile("Steps", in_summary_or_history(report, "steps", "step"), as_count, page);
    print_tile("Cells", in_summary_or_history(report, "cells", "cells"), as_count, page);
    print_tile("Nodes", number_in(report->summary, "nodes"), as_count, page);
    print_tile("Kinetic energy", table_last(&report->history, "kinetic_energy"), as_measure, page);
    print_tile("Velocity error", table_last(&report->history, "error_velocity"), as_mean, page);
    print_tile("Wall time", number_in(report->summary, "wall_seconds"), as_seconds, page);
    fputs("</dl>\n", page);
}

typedef struct {
    const char *name;
    double seconds;
} Cost;

static int dearer_first(const void *a, const void *b)
{
    const double first = ((const Cost *)a)->seconds, second = ((const Cost *)b)->seconds;
    return (first < second) - (first > second);
}

static void print_phases(json_t *phases, FILE *page)
{
    Cost costs[MOST_PHASES];
    int count = 0;
    double total = 0;
    for (void *it = json_object_iter(phases); it && count < MOST_PHASES;
         it = json_object_iter_next(phases, it)) {
        const Cost cost = {json_object_iter_key(it), json_number_value(json_object_iter_value(it))};
        if (cost.seconds > 0) {
            costs[count++] = cost;
            total += cost.seconds;
        }
    }
    qsort(costs, count, sizeof *costs, dearer_first);
    fputs("<div class='card'><table class='costs'>\n", page);
    for (int i = 0; i < count; i++) {
        markup(page, "<tr><th>%s</th><td>%s</td>", costs[i].name,
               as_seconds(costs[i].seconds).text);
        fprintf(page, "<td>%.1f%%</td><td><i style='width:%.1f%%'></i></td></tr>\n",
                100 * (costs[i].seconds / total), 100 * (costs[i].seconds / costs[0].seconds));
    }
    fputs("</table></div>\n", page);
}

void section_costs(const Report *report, FILE *page)
{
    const json_t *summary = report->summary, *iterations = json_object_get(summary, "iterations");
    if (!summary)
        return;
    fputs("<h2 id='costs'>Where the time went</h2>\n", page);
    print_phases(json_object_get(summary, "seconds"), page);
    fputs("<dl class='tiles'>\n", page);
    print_tile("Ranks", number_in(summary, "ranks"), as_count, page);
    print_tile("Threads a rank", number_in(summary, "threads"), as_count, page);
    print_tile("Peak memory", number_in(summary, "peak_memory_bytes"), as_memory, page);
    print_tile("Velocity iterations", number_in(iterations, "velocity"), as_mean, page);
    print_tile("Pressure iterations", number_in(iterations, "pressure"), as_mean, page);
    if (number_in(iterations, "filter") > 0)
        print_tile("Filter iterations", number_in(iterations, "filter"), as_mean, page);
    fputs("</dl>\n", page);
    markup_note(page, "Iterations are means a step. After --resume, times are of the last job.");
}

void section_values(const Report *report, FILE *page)
{
    const Table *history = &report->history;
    if (history->problem)
        return;
    fputs("<h2 id='values'>Values</h2>\n<div class='card'><table class='values'>\n"
          "<tr><th>Column</th><th>Last</th><th>Min</th><th>Max</th></tr>\n",
          page);
    for (int i = 0; i < history->n_columns && i < MOST_VALUES; i++) {
        const Column *column = &history->columns[i];
        markup(page, "<tr><th>%s</th><td>%s</td><td>%s</td><td>%s</td></tr>\n", column->name,
               markup_number(column->last, 7).text, markup_number(column->min, 7).text,
               markup_number(column->max, 7).text);
    }
    fputs("</table></div>\n", page);
    if (history->n_columns > MOST_VALUES)
        markup_note(page, "Further columns: %d.", history->n_columns - MOST_VALUES);
}

void section_case(const Report *report, FILE *page)
{
    char *path = file_path(report->folder, CASE_FILE), *text = NEW(char, LONGEST_CASE + 1);
    fputs("<h2 id='case'>Case</h2>\n", page);
    FILE *file = fopen(path, "r");
    const size_t length = file ? fread(text, 1, LONGEST_CASE, file) : 0;
    if (!file || ferror(file))
        markup_note(page, CASE_FILE " cannot be read: %s.", strerror(errno));
    else
        markup(page, "<pre class='card'>%s</pre>\n", text);
    if (strlen(text) < length || length == LONGEST_CASE)
        markup_note(page, "The rest of " CASE_FILE " is too long to show, or is not text.");
    if (file)
        fclose(file);
    free(text);
    free(path);
}
