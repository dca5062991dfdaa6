/* The table of keys as text for a terminal and as a Markdown page. */
#include "case/values.h"

#include <string.h>

enum { WIDTH = 80, INDENT = 6 };

static void append(Phrase *phrase, const char *separator, const char *text)
{
    const size_t used = strlen(phrase->text);
    if (*text)
        snprintf(phrase->text + used, sizeof phrase->text - used, "%s%.200s", used ? separator : "",
                 text);
}

static Phrase describe_type(const Key *key)
{
    static const char *const names[] = {[VALUE_NUMBER] = "number",
                                        [VALUE_INTEGER] = "whole number",
                                        [VALUE_VECTOR] = "vector",
                                        [VALUE_COUNTS] = "vector of whole numbers",
                                        [VALUE_NUMBERS] = "list of numbers",
                                        [VALUE_FIELD] = "formula",
                                        [VALUE_VECTOR_FIELD] = "vector formula",
                                        [VALUE_CHOICE] = "one of",
                                        [VALUE_CHOICES] = "any of",
                                        [VALUE_AXES] = "axes",
                                        [VALUE_PATH] = "path",
                                        [VALUE_NAME] = "name",
                                        [VALUE_PROPERTY] = "formula",
                                        [VALUE_BOUNDARIES] = "boundary names"};
    Phrase type = {""};
    append(&type, "", names[key->type]);
    if (key->variables & OF_WAVENUMBER)
        append(&type, " ", "of k");
    else if (key->type == VALUE_FIELD || key->type == VALUE_VECTOR_FIELD ||
             key->type == VALUE_PROPERTY)
        append(&type, " ", key->steady ? "of x, y, z" : "of x, y, z, t");
    append(&type, ", ", key->variables & OF_VELOCITY ? "u, v, w" : "");
    append(&type, ", ", key->variables & OF_SHEAR_RATE ? "shear_rate" : "");
    append(&type, " ", key->variables & OF_SCALARS ? "and the scalars" : "");
    append(&type, ", ", value_range(key).text);
    if (key->choices)
        append(&type, " ", text_list(key->choices, choices_count(key->choices)).text);
    return type;
}

static Phrase describe_use(const Key *key)
{
    Phrase use = {""};
    append(&use, "", key->fallback ? "default" : key->required ? "required" : "optional");
    if (key->fallback)
        append(&use, " ", key->fallback);
    if (key->unless)
        append(&use, "; not with ", key->unless);
    if (key->only) {
        append(&use, "; only with ", key->only);
        append(&use, " = ", text_list(key->when, choices_count(key->when)).text);
    }
    return use;
}

static void print_wrapped(const char *text, int indent, FILE *stream)
{
    while (*text) {
        int length = (int)strlen(text);
        const char *space = length > WIDTH - indent ? memrchr(text, ' ', WIDTH - indent + 1) : NULL;
        if (space)
            length = (int)(space - text);
        fprintf(stream, "%*s%.*s\n", indent, "", length, text);
        text += length + (space != NULL);
    }
}

static void print_kind(const SectionKind *kind, FILE *stream)
{
    fprintf(stream, "[%s%s]\n", kind->name, kind_is_repeated(kind) ? " NAME" : "");
    print_wrapped(kind->meaning, 2, stream);
    for (int i = 0; i < kind->n_keys; i++) {
        const Key *key = &kind->keys[i];
        fprintf(stream, "%s  %s: %s (%s)\n", i ? "" : "\n", key->name, describe_type(key).text,
                describe_use(key).text);
        print_wrapped(key->meaning, INDENT, stream);
    }
}

bool case_print_keys(const char *section, FILE *stream, Error *error)
{
    const SectionKind *only = NULL, *nearest;
    Phrase advice;
    if (section) {
        only = kind_find(section, &nearest, &advice);
        if (!only)
            return error_add(error, ERROR_INPUT, "unknown section '%s'; %s",
                             text_excerpt(section).text, advice.text);
        print_kind(only, stream);
    }
    for (int i = 0; !only && i < n_section_kinds; i++) {
        fputs(i ? "\n" : "", stream);
        print_kind(&section_kinds[i], stream);
    }
    return true;
}

void case_print_reference(FILE *stream)
{
    fputs("# Case keys\n\n"
          "Every section and key of a [case file](case-file.md). This page is generated from the\n"
          "table in `src/case`; `whorl keys` prints the same.\n",
          stream);
    for (const SectionKind *kind = section_kinds; kind < section_kinds + n_section_kinds; kind++) {
        fprintf(stream, "\n## `[%s%s]`\n\n%s\n", kind->name, kind_is_repeated(kind) ? " NAME" : "",
                kind->meaning);
        if (kind->n_keys > 0)
            fputs("\n| Key | Value | Use | Meaning |\n|---|---|---|---|\n", stream);
        for (int i = 0; i < kind->n_keys; i++) {
            const Key *key = &kind->keys[i];
            fprintf(stream, "| `%s` | %s | %s | %s |\n", key->name, describe_type(key).text,
                    describe_use(key).text, key->meaning);
        }
    }
}
