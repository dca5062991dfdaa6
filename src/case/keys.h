/* The table of sections and keys, which drives parsing, defaults, checks, writing and the
 * reference. A new key is a row in keys.c or method_keys.h and a member of a settings struct, or
 * for a term the row alone. */
#ifndef WHORL_CASE_KEYS_H
#define WHORL_CASE_KEYS_H

#include "case/case.h"

typedef enum {
    VALUE_NUMBER,       /* double */
    VALUE_INTEGER,      /* int */
    VALUE_VECTOR,       /* double[3] */
    VALUE_COUNTS,       /* int[3] */
    VALUE_NUMBERS,      /* NumberSet */
    VALUE_FIELD,        /* Formula * */
    VALUE_VECTOR_FIELD, /* Formula * */
    VALUE_PROPERTY,     /* double if it is constant, and otherwise Formula * at `formula` */
    VALUE_CHOICE,       /* an enum in the order of the choices */
    VALUE_CHOICES,      /* a bool for each choice */
    VALUE_AXES,         /* bool[3] */
    VALUE_PATH,         /* char * */
    VALUE_NAME,         /* char * */
    VALUE_BOUNDARIES    /* BoundarySet */
} ValueType;

/* With no bounds given, any finite number will do. */
typedef struct {
    double least, most;
    bool open; /* without the bounds themselves */
} Bounds;

/* What a field may depend on, beside x, y, z and t. The wavenumber comes instead of those, as the
 * first variable. */
enum { OF_VELOCITY = 1, OF_SHEAR_RATE = 2, OF_SCALARS = 4, OF_WAVENUMBER = 8 };

/* Offsets count from the Case, or from the section's own struct if it may be repeated. Lists end
 * with NULL. A key that another one depends on comes first. */
typedef struct {
    const char *name;
    const char *meaning;
    size_t offset;
    ValueType type;
    bool required;
    bool may_be_empty; /* a list that may be "none" */
    bool steady;       /* a field that may not use t */
    bool is_option;    /* its value goes into an Option of the flow, for a term to look up */
    bool per_scalar;   /* NAME in its name stands for each scalar, and its offset is in a
                          ScalarCondition */
    unsigned variables;
    Bounds range;
    const char *const *choices;

    /* The default as it would be typed, or its description if `derive` gives it as a new string,
     * or NULL for none. */
    const char *fallback;
    char *(*derive)(const Case *c, const char *section_name);

    const char *unless;      /* refused beside this key */
    const char *only;        /* refused unless this key ... */
    const char *const *when; /* ... has one of these choices */

    size_t origin; /* if not 0, where to store the Origin of the value */
    size_t given;  /* if not 0, a bool to set when there is a value */
    size_t formula;
} Key;

typedef enum {
    SECTION_SINGLE,
    SECTION_CONSTANTS, /* single, with keys of the user's choosing */
    SECTION_LABELLED,  /* repeated; an optional name only tells them apart */
    SECTION_NAMED,     /* repeated; its struct starts with `char *name` */
    SECTION_RESULT     /* named, and the name goes into file names and column headers */
} SectionForm;

typedef struct {
    const char *name;
    const char *meaning;
    const Key *keys;
    int n_keys;
    SectionForm form;
    size_t list, count, size; /* if repeated: its array and length in the Case, and its struct */
    size_t origin;            /* if not 0, where to store the Origin of the header */
} SectionKind;

extern const SectionKind section_kinds[];
extern const int n_section_kinds;

static inline bool kind_is_repeated(const SectionKind *kind)
{
    return kind->form >= SECTION_LABELLED;
}

#endif
