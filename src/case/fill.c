/* Walks the table of keys: which keys apply, their defaults, and where their values go. */
#include "case/stages.h"

#include "base/memory.h"
#include "case/values.h"
#include "case/words.h"

#include <math.h>
#include <string.h>

static void fill_constants(Document *document, const Section *section)
{
    static const Key number = {.type = VALUE_NUMBER};
    document->constants = NEW(Constant, section->n_entries);
    for (int i = 0; i < section->n_entries && document->n_problems < MAX_PROBLEMS; i++) {
        Entry *entry = &section->entries[i];
        const char *problem = formula_name_problem(entry->name);
        if (problem) {
            document_refuse(document, entry->origin, "'%s' cannot name a constant: %s",
                            text_excerpt(entry->name).text, problem);
            continue;
        }
        double value = NAN;
        entry->valid = value_read(document, entry, &number, &value);
        document->constants[document->n_constants++] = (Constant){entry->name, value};
    }
}

/* An override wins over the file's keys that it rules out, and so also over the key that would rule
 * it out, unless that would leave the rest of a group missing. */
static void displace_rival(Section *section, const Key *key)
{
    const Entry *entry = section_find(section, key->name);
    Entry *rival = key->unless ? section_find(section, key->unless) : NULL;
    if (!entry || !rival || entry->source <= rival->source)
        return;
    for (const Key *k = section->kind->keys; k < section->kind->keys + section->kind->n_keys; k++)
        if (k->required && k->unless && text_same(k->unless, key->unless) &&
            !section_find(section, k->name))
            return;
    section_remove(section, rival);
}

/* The entry because of which the key does not apply, or NULL. */
static const Entry *ruled_out_by(const Section *section, const Key *key)
{
    if (key->unless && section_find(section, key->unless))
        return section_find(section, key->unless);
    const Entry *choice = key->only ? section_valid(section, key->only) : NULL;
    if (choice && text_find(choice->value, key->when, choices_count(key->when)) < 0)
        return choice;
    for (const Key *earlier = section->kind->keys; key->only && earlier < key; earlier++)
        if (text_same(earlier->name, key->only))
            return ruled_out_by(section, earlier);
    return NULL;
}

/* The key itself, or the earliest that it needs, which `cause` rules out directly. */
static const Key *first_ruled_out(const Key *key, const Entry *cause)
{
    for (const Key *earlier = key; earlier > cause->key && key->only; earlier--)
        if (text_same(earlier->name, key->only))
            key = earlier;
    return key;
}

static void refuse_unused(Document *document, const Entry *entry, const Entry *cause)
{
    const Key *key = entry->key, *first = first_ruled_out(key, cause);
    if (key->unless && text_same(cause->name, key->unless))
        document_refuse(document, entry->origin,
                        "'%s' has no effect beside '%s'; remove one of the two", key->name,
                        cause->name);
    else
        document_refuse(document, entry->origin,
                        "'%s' has no effect with %s = %s; remove it, or set %s = %s", key->name,
                        cause->name, cause->value, first->only, first->when[0]);
}

static void refuse_missing(Document *document, const Section *section, const Key *key)
{
    if (key->only && !section_valid(section, key->only))
        return;
    const Phrase title = section_title(section);
    if (key->unless)
        document_refuse(document, section->origin, "%s needs '%s', or else '%s'", title.text,
                        key->name, key->unless);
    else if (key->choices)
        document_refuse(document, section->origin, "%s needs '%s'; choose from %s", title.text,
                        key->name, text_list(key->choices, choices_count(key->choices)).text);
    else
        document_refuse(document, section->origin, "%s needs '%s'. %s", title.text, key->name,
                        key->meaning);
}

static void fill_key(Case *c, Section *section, const Key *key)
{
    Entry *entry = section_find(section, key->name);
    const Entry *cause = ruled_out_by(section, key);
    if (cause) {
        if (entry && !entry->misspelt && !cause->misspelt && cause->source <= entry->source)
            refuse_unused(c->document, entry, cause);
        if (entry)
            section_remove(section, entry);
        return;
    }
    if (!entry && key->fallback && (!key->only || section_valid(section, key->only))) {
        char *value =
            key->derive ? key->derive(c, section->name) : memory_format("%s", key->fallback);
        entry = value ? section_add(section, key, key->name, section->origin) : NULL;
        if (entry)
            entry_set(entry, value);
    }
    if (!entry && key->required)
        refuse_missing(c->document, section, key);
    if (!entry || entry->misspelt)
        return;
    entry->valid = value_read(c->document, entry, key, section->settings + key->offset);
    if (key->origin)
        *(Origin *)(section->settings + key->origin) = entry->origin;
    if (key->is_option)
        ((Option *)(section->settings + key->offset - offsetof(Option, number)))->name = key->name;
    if (key->given)
        *(bool *)(section->settings + key->given) = true;
}

static void fill_section(Case *c, Section *section, char *settings)
{
    const SectionKind *kind = section->kind;
    section->settings = settings;
    if (kind->form == SECTION_CONSTANTS)
        fill_constants(c->document, section);
    if (kind->form >= SECTION_NAMED)
        *(char **)settings = section->name;
    if (kind->origin)
        *(Origin *)(settings + kind->origin) = section->origin;
    if (kind->form >= SECTION_NAMED && !*section->name)
        return;
    for (int i = 0; i < kind->n_keys; i++)
        displace_rival(section, &kind->keys[i]);
    for (int i = 0; i < kind->n_keys && c->document->n_problems < MAX_PROBLEMS; i++)
        if (!kind->keys[i].per_scalar)
            fill_key(c, section, &kind->keys[i]);
}

static void fill_repeated(Case *c, const SectionKind *kind)
{
    const Document *document = c->document;
    int *count = (int *)((char *)c + kind->count);
    for (int i = 0; i < document->n_sections; i++)
        *count += document->sections[i].kind == kind;
    char *next = memory_zeroed(*count, kind->size);
    memcpy((char *)c + kind->list, &next, sizeof next);
    for (int i = 0; i < document->n_sections; i++)
        if (document->sections[i].kind == kind) {
            fill_section(c, &document->sections[i], next);
            next += kind->size;
        }
}

static void add_conditioned(MeshSettings *mesh, char *const *names, int count)
{
    RESIZE(mesh->conditioned, mesh->n_conditioned + count);
    for (int i = 0; i < count; i++)
        mesh->conditioned[mesh->n_conditioned++] = memory_format("%s", names[i]);
}

/* Only the mesh can tell whether "a, b" in quotes is one name or a list, so it gets both. */
static void list_conditioned(Case *c)
{
    EACH_SECTION (&c->flow, boundary) {
        if (boundary->type == BOUNDARY_PERIODIC || boundary->partner)
            continue;
        add_conditioned(&c->mesh, boundary->on.names, boundary->on.count);
        if (boundary->on.count == 1 && strchr(boundary->on.names[0], ',')) {
            char **words;
            const int count = words_split(boundary->on.names[0], &words);
            add_conditioned(&c->mesh, words, count);
            words_free(words, count);
        }
    }
}

void fill_settings(Case *c)
{
    Document *document = c->document;
    /* What a missing section lacks is reported where it could be added. */
    const Origin end = {document->path, document->n_lines};
    scalars_list_names(document);
    for (const SectionKind *kind = section_kinds; kind < section_kinds + n_section_kinds; kind++) {
        if (kind_is_repeated(kind)) {
            fill_repeated(c, kind);
            continue;
        }
        Section *section = document_find(document, kind->name, "");
        if (!section) {
            section = document_add(document, kind, "", end);
            section->implied = true;
        }
        fill_section(c, section, (char *)c);
    }
    scalars_fill_conditions(c);
    list_conditioned(c);
}

void fill_release(Case *c)
{
    scalars_release_conditions(c);
    words_free(c->mesh.conditioned, c->mesh.n_conditioned);
    for (int i = 0; i < c->document->n_sections; i++) {
        const Section *section = &c->document->sections[i];
        for (int k = 0; section->settings && k < section->kind->n_keys; k++) {
            const Key *key = &section->kind->keys[k];
            if (!key->per_scalar)
                value_release(key, section->settings + key->offset);
        }
    }
    for (int i = 0; i < n_section_kinds; i++) {
        void *list = NULL;
        if (kind_is_repeated(&section_kinds[i]))
            memcpy(&list, (char *)c + section_kinds[i].list, sizeof list);
        free(list);
    }
}
