#include "bench/plan.h"

#include "base/memory.h"
#include "base/text.h"
#include "kernels/backend.h"

#include <math.h>
#include <string.h>

enum { OPERATOR, DEGREE, GEOMETRY, DOFS, BACKEND, DIMENSION, N_LISTS, SET = N_LISTS };
enum { MAX_CHOICES = 32 };

static const char *const OPERATORS[] = {OPERATOR_NAMES}, *const GEOMETRIES[] = {GEOMETRY_NAMES};
static const char *const BACKENDS[] = {BACKEND_NAMES}, *const OPTIONS[] = {PLAN_OPTION_NAMES};

/* What each list may hold: names, or numbers in a range. */
static const struct {
    const char *fallback;
    const char *const *names;
    double least, most;
} LISTS[N_LISTS] = {[OPERATOR] = {"mass,laplace,helmholtz,convection,lps,bp1,bp3,bp5,pressure,step",
                                  OPERATORS, 0, COUNT(OPERATORS)},
                    [DEGREE] = {"2,4,7", NULL, 1, MAX_DEGREE},
                    [GEOMETRY] = {"cartesian", GEOMETRIES, 0, COUNT(GEOMETRIES)},
                    [DOFS] = {NULL, NULL, 1, 1e13},
                    [BACKEND] = {"auto", BACKENDS, 0, COUNT(BACKENDS)},
                    [DIMENSION] = {"3", NULL, 2, 3}};

typedef struct {
    int count;
    double values[MAX_CHOICES];
} List;

struct Plan {
    List lists[N_LISTS];
    char **overrides;
    int n_overrides;
};

static bool read_item(int option, const char *word, double *value, Error *error)
{
    const char *name = OPTIONS[option];
    if (LISTS[option].names) {
        const int count = (int)LISTS[option].most;
        *value = text_find(word, LISTS[option].names, count);
        return *value >= 0 || error_add(error, ERROR_INPUT, "whorl bench: --%s cannot be '%s'; %s",
                                        name, text_excerpt(word).text,
                                        text_suggest(word, LISTS[option].names, count).text);
    }
    char *end;
    *value = strtod(word, &end);
    return (!*end && *value == floor(*value) && *value >= LISTS[option].least &&
            *value <= LISTS[option].most) ||
           error_add(error, ERROR_INPUT,
                     "whorl bench: --%s takes whole numbers from %g to %g, not '%s'", name,
                     LISTS[option].least, LISTS[option].most, text_excerpt(word).text);
}

static bool read_list(int option, const char *text, List *list, Error *error)
{
    char *copy = memory_format("%s", text), *rest = copy;
    for (char *word; (word = strsep(&rest, ","));) {
        if (list->count == MAX_CHOICES) {
            error_add(error, ERROR_INPUT, "whorl bench: a list has at most %d items", MAX_CHOICES);
            break;
        }
        read_item(option, word, &list->values[list->count++], error);
    }
    free(copy);
    return !error->kind;
}

bool plan_set(Plan *plan, int option, const char *value, Error *error)
{
    if (option == SET) {
        RESIZE(plan->overrides, plan->n_overrides + 1);
        plan->overrides[plan->n_overrides++] = memory_format("%s", value);
        return true;
    }
    List list = {0};
    if (read_list(option, value, &list, error))
        plan->lists[option] = list;
    return !error->kind;
}

Plan *plan_create(void)
{
    Plan *plan = NEW(Plan, 1);
    for (int option = 0; option < N_LISTS; option++)
        if (LISTS[option].fallback)
            plan_set(plan, option, LISTS[option].fallback, &(Error){0});
    plan->lists[DOFS].count = 1; /* its 0 stands for the operator's own default */
    return plan;
}

void plan_free(Plan *plan)
{
    for (int i = 0; i < plan->n_overrides; i++)
        free(plan->overrides[i]);
    free(plan->overrides);
    free(plan);
}

int plan_size(const Plan *plan)
{
    int size = 1;
    for (int option = 0; option < N_LISTS; option++)
        size *= plan->lists[option].count;
    return size;
}

Trial plan_trial(const Plan *plan, int index)
{
    const List *lists = plan->lists;
    double values[N_LISTS];
    for (int option = N_LISTS - 1; option >= 0; index /= lists[option--].count)
        values[option] = lists[option].values[index % lists[option].count];
    const OperatorKind kind = (OperatorKind)values[OPERATOR];
    const bool composite = kind == OPERATOR_PRESSURE || kind == OPERATOR_STEP;
    return (Trial){kind,
                   (GeometryKind)values[GEOMETRY],
                   (int)values[DIMENSION],
                   (int)values[DEGREE],
                   (int)values[BACKEND],
                   values[DOFS] > 0 ? values[DOFS]
                   : composite      ? 175616
                                    : 4e6,
                   (const char *const *)plan->overrides,
                   plan->n_overrides};
}
