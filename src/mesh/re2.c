/* The syntax of .re2 files, and the boundaries that they name.
 *
 *   | 80 characters | the float 6.54321 | elements | count, curves | count, conditions | ...
 *
 * An element is a group and its corners' x, then y, then z. A curve or condition is a record of an
 * element, a side, five numbers and a code in letters. Each of these is a word: an integer or a
 * float in version 1, and a double in later ones. The flow's conditions come before any scalar's.
 */
#include "mesh/re2.h"

#include "base/memory.h"
#include "base/text.h"
#include "mesh/re2_content.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { HEADER_BYTES = 80, RECORD_WORDS = 8, NO_GROUP = -1 };

/* From this many elements on, version 1 has a periodic partner as an integer. */
enum { INTEGER_PARTNERS = 1000000 };

/* The file counts from 1. Its corners go round the bottom and then the top, and so do its edges,
 * before those that rise. Its faces go round the sides, before the bottom and the top. */
static const int CORNERS[8] = {0, 1, 3, 2, 4, 5, 7, 6}, FACES[6] = {2, 1, 3, 0, 4, 5};

typedef struct {
    const char *start, *at, *end;
    int word; /* in bytes */
    bool swapped;
    int32_t n_elements; /* with the solid ones, which come last */
    Re2Content content;
    Error *error;
} Reader;

typedef struct {
    int32_t cell;
    int side; /* from 0 */
    double values[5];
    char code[4]; /* printable, and without blanks at its end */
} Record;

static void copy_bytes(const Reader *reader, const char *at, int count, void *value)
{
    for (int i = 0; i < count; i++)
        ((char *)value)[i] = at[reader->swapped ? count - 1 - i : i];
}

/* The caller has checked that the file is long enough. */
static double read_word(Reader *reader, bool is_integer)
{
    union {
        double wide;
        float real;
        int32_t integer;
    } value = {0};
    copy_bytes(reader, reader->at, reader->word, &value);
    reader->at += reader->word;
    return reader->word == 8 ? value.wide : is_integer ? (double)value.integer : value.real;
}

static bool is_between(double value, double least, double most)
{
    return value >= least && value <= most && value == floor(value);
}

static bool has_room(const Reader *reader, double words, const char *what)
{
    return words * reader->word <= (double)(reader->end - reader->at) ||
           error_at(reader->error, reader->content.origin,
                    "the file ends within its %s; it is cut short, or a count is wrong", what);
}

/* Before version 4 the counts have fixed widths, and may touch. Returns -1 if there is none. */
static double header_count(const char **at, int width)
{
    char field[HEADER_BYTES + 1], *end;
    snprintf(field, sizeof field, "%.*s", width ? width : HEADER_BYTES, *at);
    const double count = (double)strtoll(field, &end, 10);
    *at += width ? strlen(field) : (size_t)(end - field);
    return end == field ? -1 : count;
}

static bool read_header(Reader *reader)
{
    const Origin origin = reader->content.origin;
    char header[HEADER_BYTES + 1] = "";
    if (reader->end - reader->at >= HEADER_BYTES + 4)
        memcpy(header, reader->at, HEADER_BYTES);
    if (!text_starts_with(header, "#v00") || header[4] < '1' || header[4] > '4')
        return error_at(reader->error, origin,
                        "this is not a .re2 file of Nek5000, which starts with #v001 to #v004; "
                        "convert a .rea file with its reatore2");
    reader->word = header[4] == '1' ? 4 : 8;
    const char *at = header + 5;
    const int fixed = header[4] < '4';
    const double n_elements = header_count(&at, 9 * fixed), dim = header_count(&at, 3 * fixed);
    const double n_fluid = header_count(&at, 9 * fixed);
    if (!is_between(n_elements, 1, MAX_TREES) || !is_between(dim, 2, 3) ||
        !is_between(n_fluid, 1, n_elements))
        return error_at(reader->error, origin,
                        "the header needs 1 to %d elements, 2 or 3 dimensions, and how many of the "
                        "elements are fluid, not %.0f, %.0f and %.0f",
                        MAX_TREES, n_elements, dim, n_fluid);
    reader->n_elements = (int32_t)n_elements;
    reader->content.dim = (int)dim;
    reader->content.n_cells = (int32_t)n_fluid;
    for (int swapped = 0; swapped < 2; swapped++) {
        float mark;
        reader->swapped = swapped;
        copy_bytes(reader, reader->start + HEADER_BYTES, sizeof mark, &mark);
        reader->at = reader->start + HEADER_BYTES + sizeof mark;
        if (fabs(mark - 6.54321) < 1e-4)
            return true;
    }
    return error_at(reader->error, origin,
                    "the mark of the byte order is damaged; was the file copied as text?");
}

static bool check_coordinate(const Reader *reader, int32_t cell, double value)
{
    return fabs(value) <= MAX_COORDINATE ||
           error_at(reader->error, reader->content.origin,
                    "element %d has the coordinate %g; it must be within %g", cell + 1, value,
                    MAX_COORDINATE);
}

static bool read_corners(Reader *reader)
{
    Re2Content *content = &reader->content;
    const int dim = content->dim, n_words = 1 + (dim << dim);
    if (!has_room(reader, (double)reader->n_elements * n_words, "elements") ||
        !elements_fit(content->n_cells, 0, content->origin, reader->error))
        return false;
    content->corners = memory_zeroed((size_t)content->n_cells << dim, sizeof *content->corners);
    for (int32_t cell = 0; cell < content->n_cells; cell++) {
        read_word(reader, true);
        for (int c = 0; c < dim; c++)
            for (int k = 0; k < 1 << dim; k++) {
                const double x = content->corners[(cell << dim) + CORNERS[k]][c] =
                    read_word(reader, false);
                if (!check_coordinate(reader, cell, x))
                    return false;
            }
    }
    reader->at += (size_t)(reader->n_elements - content->n_cells) * n_words * reader->word;
    return true;
}

/* The number of records that follow, or -1. */
static int64_t read_count(Reader *reader, const char *what)
{
    if (!has_room(reader, 1, what))
        return -1;
    const double count = read_word(reader, true);
    if (is_between(count, 0, INFINITY))
        return has_room(reader, count * RECORD_WORDS, what) ? (int64_t)count : -1;
    error_at(reader->error, reader->content.origin, "the count of its %s is damaged: %g", what,
             count);
    return -1;
}

static bool read_record(Reader *reader, int n_sides, int n_letters, Record *record)
{
    const ptrdiff_t place = reader->at - reader->start;
    const char *code = reader->at + (RECORD_WORDS - 1) * reader->word;
    *record = (Record){0};
    for (int i = 0; i < n_letters; i++)
        record->code[i] = code[i] > ' ' && code[i] < 127 ? code[i] : ' ';
    text_trim(record->code);
    const double element = read_word(reader, true), side = read_word(reader, true);
    for (int i = 0; i < COUNT(record->values); i++)
        record->values[i] = read_word(reader, i == 0 && !strcmp(record->code, "P") &&
                                                  reader->n_elements >= INTEGER_PARTNERS);
    reader->at += reader->word;
    if (!is_between(element, 1, reader->n_elements) || !is_between(side, 1, n_sides))
        return error_at(
            reader->error, reader->content.origin,
            "the record at byte %td is for side %g of element %g, which the mesh does not have",
            place, side, element);
    record->cell = (int32_t)element - 1;
    record->side = (int)side - 1;
    return true;
}

static bool add_curve(Reader *reader, const Record *record)
{
    const int dim = reader->content.dim, side = record->side;
    Re2Curve curve = {record->cell, record->code[0] == 'm' ? RE2_MIDPOINT : RE2_ARC,
                      CORNERS[side % 8],
                      CORNERS[side < 8 ? side / 4 * 4 + (side + 1) % 4 : side - 4]};
    if (record->code[0] == 's' && dim == 3 && side < 6)
        curve = (Re2Curve){record->cell, RE2_SPHERE, face_corner(FACES[side], 0),
                           face_corner(FACES[side], 3)};
    else if (record->code[0] != 'm' && (record->code[0] != 'C' || side >= 8))
        return error_at(
            reader->error, reader->content.origin,
            "side %d of element %d has a curve of the kind '%s'. Only midpoints (m), arcs "
            "on edges 1 to 8 (C) and spherical faces (s) can be read; convert it to "
            "midpoints with Nek5000's prenek",
            side + 1, record->cell + 1, record->code);
    const int n_values = curve.kind == RE2_ARC ? 1 : curve.kind == RE2_SPHERE ? 4 : dim;
    for (int i = 0; i < n_values; i++)
        if (!check_coordinate(reader, record->cell, curve.values[i] = record->values[i]))
            return false;
    reader->content.curves[reader->content.n_curves++] = curve;
    return true;
}

static bool read_curves(Reader *reader)
{
    const int64_t count = read_count(reader, "curved sides");
    reader->content.curves = NEW(Re2Curve, count > 0 ? count : 0);
    for (int64_t i = 0; i < count; i++) {
        Record record;
        if (!read_record(reader, reader->content.dim == 2 ? 4 : 12, 1, &record) ||
            (record.cell < reader->content.n_cells && *record.code && !add_curve(reader, &record)))
            return false;
    }
    return count >= 0;
}

/* The converters from other formats write a code of their own, with the boundary's number. */
static bool is_numbered(const Record *record)
{
    static const char *const codes[] = {"MSH", "EXO", "CGN", ""};
    for (int i = 0; i < COUNT(codes); i++)
        if (!strcmp(record->code, codes[i]))
            return is_between(record->values[4], *codes[i] ? 0 : 1, INT32_MAX);
    return false;
}

/* The group of a condition, which may be new; n_groups if there are too many. */
static int group_of(Elements *elements, const Record *record)
{
    char name[16];
    if (is_numbered(record))
        snprintf(name, sizeof name, "%d", (int)record->values[4]);
    else
        snprintf(name, sizeof name, "%s", record->code + strspn(record->code, " "));
    if (!*name || !strcmp(name, "E"))
        return NO_GROUP;
    int group = 0;
    while (group < elements->n_groups && strcmp(elements->group_names[group], name) != 0)
        group++;
    if (group == elements->n_groups && group < MAX_GROUPS) {
        elements->group_names[elements->n_groups++] = memory_format("%s", name);
        elements->parts_cells[group] = !is_numbered(record) && strcmp(name, "P") != 0;
    }
    return group;
}

static Facet facet_of(const Elements *elements, int32_t cell, int side, int group)
{
    Facet facet = {.group = group};
    for (int k = 0; k < power(2, elements->dim - 1); k++)
        facet.corners[k] = elements_corner(elements, cell, face_corner(FACES[side], k));
    return facet;
}

static bool add_condition(const Reader *reader, const Record *record, const int32_t *places,
                          Elements *elements)
{
    const Origin origin = elements->origin;
    if (!strcmp(record->code, "J") || !strcmp(record->code, "SP"))
        return error_at(reader->error, origin,
                        "element %d does not conform to its neighbour; save the mesh before it is "
                        "refined, and use [refine]",
                        record->cell + 1);
    const int group = group_of(elements, record);
    if (group == NO_GROUP)
        return true;
    if (group == MAX_GROUPS)
        return error_at(reader->error, origin, "a mesh has at most %d boundaries", MAX_GROUPS);
    const Facet facet = facet_of(elements, places[record->cell], record->side, group);
    elements->facets[elements->n_facets++] = facet;
    if (strcmp(record->code, "P") != 0)
        return true;
    const double element = record->values[0], side = record->values[1];
    if (!is_between(element, 1, elements->n_cells) || !is_between(side, 1, 2 * elements->dim))
        return error_at(reader->error, origin,
                        "side %d of element %d is periodic with side %g of element %g, which the "
                        "fluid does not have",
                        record->side + 1, record->cell + 1, side, element);
    elements->pairs[2 * elements->n_pairs] = facet;
    elements->pairs[2 * elements->n_pairs++ + 1] =
        facet_of(elements, places[(int32_t)element - 1], (int)side - 1, group);
    return true;
}

static bool read_conditions(Reader *reader, const int32_t *places, Elements *elements)
{
    const int64_t count = reader->at == reader->end ? 0 : read_count(reader, "boundary conditions");
    if (count < 0)
        return false;
    elements->facets = NEW(Facet, count);
    elements->pairs = NEW(Facet, 2 * count);
    elements->group_names = NEW(char *, MAX_GROUPS);
    elements->parts_cells = NEW(bool, MAX_GROUPS);
    for (int64_t i = 0; i < count; i++) {
        Record record;
        if (!read_record(reader, 2 * elements->dim, 3, &record) ||
            (record.cell < elements->n_cells && !add_condition(reader, &record, places, elements)))
            return false;
    }
    RESIZE(elements->pairs, 2 * elements->n_pairs);
    return true;
}

Elements *re2_parse(const char *content, size_t size, const char *name, Error *error)
{
    Reader reader = {content, content, content + size, .content.origin = {name, 0}, .error = error};
    const bool ok = read_header(&reader) && read_corners(&reader) && read_curves(&reader);
    int32_t *places = NEW(int32_t, ok ? reader.content.n_cells : 0);
    Elements *elements = ok ? re2_assemble(&reader.content, places, error) : NULL;
    if (elements && !read_conditions(&reader, places, elements)) {
        elements_free(elements);
        elements = NULL;
    }
    if (elements && reader.n_elements > elements->n_cells)
        elements_remark(elements,
                        memory_format("Left out the solid, which has %d of the %d elements.",
                                      reader.n_elements - elements->n_cells, reader.n_elements));
    free(places);
    free(reader.content.corners);
    free(reader.content.curves);
    return elements;
}
