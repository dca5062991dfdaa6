/* A libFuzzer target: a formula is evaluated, or refused with a message. */
#include "base/formula.h"
#include "base/memory.h"

#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const Constant constants[] = {{"H", 0.41}, {"h", -2}};
    char *text = memory_format("%.*s", (int)size, (const char *)data);
    Error error = {0};
    Formula *formula = formula_parse(text, constants, COUNT(constants), (Origin){"a", 1}, &error);
    if (error.kind != (formula ? ERROR_NONE : ERROR_INPUT))
        abort();
    if (formula) {
        double *values = NEW(double, formula_size(formula));
        formula_evaluate(formula, (double[3]){1, -2, 0}, 0.5, values);
        free(values);
    }
    formula_free(formula);
    free(text);
    return 0;
}
