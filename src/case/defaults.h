/* For the tables of keys: what their derived defaults share. */
#ifndef WHORL_CASE_DEFAULTS_H
#define WHORL_CASE_DEFAULTS_H

#include "case/document.h"
#include "case/rows.h"
#include "case/stages.h"
#include "case/words.h"

/* Whether a key that is read later says this. */
static inline bool says(const Case *c, const char *kind, const char *key, const char *value)
{
    const Section *section = document_find(c->document, kind, "");
    const Entry *entry = section ? section_find(section, key) : NULL;
    char *word = entry ? words_unquote(entry->value) : NULL;
    const bool same = word && text_same(word, value);
    free(word);
    return same;
}

static inline char *own_name(const Case *c, const char *section_name)
{
    (void)c;
    return words_quote(section_name);
}

#endif
