/* The syntax of Gmsh files. */
#include "mesh/gmsh.h"

#include "base/encoding.h"
#include "base/text.h"
#include "mesh/gmsh_content.h"
#include "mesh/gmsh_scanner.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MAX_GROUPS_OF_ENTITY = 64 };

typedef struct {
    int dim, tag;
    GmshGroups groups;
} Entity;

/* The partitions that the file's entities, or in version 2 its elements, belong to. */
typedef struct {
    int first; /* 0 if there is none */
    bool several;
    bool has_others; /* the file tells of partitions besides the first */
} Pieces;

typedef struct {
    Scanner scanner;
    int version; /* 2 or 4 */
    bool binary;
    LIST(Entity) entities;
    Pieces pieces;
    GmshContent content;
} Reader;

static void read_format(Reader *reader)
{
    Scanner *in = &reader->scanner;
    const Word version = scan_word(in);
    if (strcmp(version.text, "4.1") != 0 && strcmp(version.text, "2") != 0 &&
        strncmp(version.text, "2.", 2) != 0)
        scan_fail(in, "format '%s' cannot be read; save as 4.1 or 2.2 (gmsh -format msh41)",
                  version.text);
    reader->version = version.text[0] - '0';
    reader->binary = scan_int(in) != 0;
    const int size = scan_int(in);
    in->size_bytes = reader->version == 2 ? 4 : size;
    scan_line_end(in);
    in->binary = reader->binary;
    if (reader->binary &&
        ((size != 8 && size != 4) || (reader->version == 2 && size != 8) || scan_int(in) != 1))
        scan_fail(in, "the binary data are damaged, or of another kind of machine; save as text "
                      "(Mesh.Binary = 0)");
}

static void read_names(Reader *reader)
{
    Scanner *in = &reader->scanner;
    for (int64_t n = scan_count(in); n > 0 && !in->failed; n--) {
        GmshName name;
        name.dim = scan_int(in);
        name.tag = abs(scan_int(in));
        name.name = scan_name(in);
        APPEND(reader->content.names, name);
        if (reader->content.names.count > (size_t)10 * MAX_GROUPS)
            scan_fail(in, "a mesh has at most %d physical names", 10 * MAX_GROUPS);
    }
}

/* A negative tag stands for the reversed entity. */
static void add_group(Reader *reader, int tag, GmshGroups *groups)
{
    if (groups->count++ == 0)
        groups->first = (int32_t)reader->content.physical_tags.count;
    APPEND(reader->content.physical_tags, abs(tag));
}

static void skip_ints(Scanner *in, int64_t count)
{
    for (; count > 0 && !in->failed; count--)
        scan_int(in);
}

static void skip_reals(Scanner *in, int count)
{
    for (; count > 0; count--)
        scan_real(in);
}

static void note_partition(Pieces *pieces, int partition)
{
    pieces->several |= pieces->first && pieces->first != partition;
    pieces->first = pieces->first ? pieces->first : partition;
}

/* Returns the dimension of the entity that this one is a part of, or lies within. */
static int read_parent(Reader *reader)
{
    Scanner *in = &reader->scanner;
    const int dim = scan_int(in);
    scan_int(in);
    const int64_t n_partitions = scan_count(in);
    if (n_partitions == 1)
        note_partition(&reader->pieces, scan_int(in));
    else
        skip_ints(in, n_partitions);
    return dim;
}

static void read_entity(Reader *reader, int dim, bool partitioned)
{
    Scanner *in = &reader->scanner;
    Entity entity = {.dim = dim, .tag = scan_int(in)};
    const int parent_dim = partitioned ? read_parent(reader) : dim;
    skip_reals(in, dim == 0 ? 3 : 6);
    for (int64_t n = scan_count(in); n > 0 && !in->failed; n--)
        add_group(reader, scan_int(in), &entity.groups);
    if (entity.groups.count > MAX_GROUPS_OF_ENTITY)
        scan_fail(in, "an entity belongs to at most %d physical groups", MAX_GROUPS_OF_ENTITY);
    if (dim > 0)
        skip_ints(in, scan_count(in));
    /* An interface between partitions lists its parent's groups, which are of another dimension. */
    if (parent_dim > dim)
        entity.groups = (GmshGroups){0};
    APPEND(reader->entities, entity);
}

static int compare_entities(const void *first, const void *second)
{
    const Entity *a = first, *b = second;
    return a->dim != b->dim ? (a->dim > b->dim) - (a->dim < b->dim)
                            : (a->tag > b->tag) - (a->tag < b->tag);
}

static void read_entity_lists(Reader *reader, bool partitioned)
{
    Scanner *in = &reader->scanner;
    if (reader->content.elements.count > 0)
        scan_fail(in, "the entities must come before $Elements");
    int64_t counts[4];
    for (int dim = 0; dim < 4; dim++)
        counts[dim] = scan_count(in);
    for (int dim = 0; dim < 4; dim++)
        for (int64_t n = counts[dim]; n > 0 && !in->failed; n--)
            read_entity(reader, dim, partitioned);
    if (reader->entities.count > 0)
        qsort(reader->entities.items, reader->entities.count, sizeof(Entity), compare_entities);
}

static void read_entities(Reader *reader)
{
    reader->scanner.binary = reader->binary;
    read_entity_lists(reader, false);
}

static void read_partitioned_entities(Reader *reader)
{
    Scanner *in = &reader->scanner;
    in->binary = reader->binary;
    reader->pieces.has_others = scan_size(in) > 1;
    skip_ints(in, 2 * scan_count(in)); /* the ghosts */
    read_entity_lists(reader, true);
}

static void read_coordinates(Scanner *in, GmshNode *node)
{
    for (int c = 0; c < 3; c++) {
        node->x[c] = scan_real(in);
        if (!(fabs(node->x[c]) <= MAX_COORDINATE))
            scan_fail(in, "node %" PRId64 " has the coordinate %g; it must be within %g", node->tag,
                      node->x[c], MAX_COORDINATE);
    }
}

/* Version 2 counts in text even in a binary file; version 4 counts blocks, and adds totals. */
static int64_t read_section_count(Reader *reader)
{
    Scanner *in = &reader->scanner;
    in->binary = reader->binary && reader->version == 4;
    const int64_t count = scan_count(in);
    for (int i = 0; reader->version == 4 && i < 3; i++)
        scan_size(in);
    scan_line_end(in);
    in->binary = reader->binary;
    return count;
}

static void read_node(Reader *reader, bool parametric)
{
    Scanner *in = &reader->scanner;
    GmshNode node = {.tag = scan_size(in)};
    read_coordinates(in, &node);
    if (parametric) {
        const int dim = scan_int(in);
        scan_int(in);
        skip_reals(in, dim < 3 ? dim : 0); /* unlike version 4, none in a volume */
    }
    scan_line_end(in);
    APPEND(reader->content.nodes, node);
}

static void read_node_block(Reader *reader)
{
    Scanner *in = &reader->scanner;
    const int dim = scan_int(in);
    scan_int(in);
    const bool parametric = scan_int(in);
    const size_t first = reader->content.nodes.count;
    for (int64_t n = scan_count(in); n > 0 && !in->failed; n--)
        APPEND(reader->content.nodes, (GmshNode){.tag = scan_size(in)});
    for (size_t i = first; i < reader->content.nodes.count && !in->failed; i++) {
        read_coordinates(in, &reader->content.nodes.items[i]);
        skip_reals(in, parametric && dim <= 3 ? dim : 0);
        scan_line_end(in);
    }
}

static int compare_nodes(const void *first, const void *second)
{
    const GmshNode *a = first, *b = second;
    return (a->tag > b->tag) - (a->tag < b->tag);
}

static void read_node_list(Reader *reader, bool parametric)
{
    Scanner *in = &reader->scanner;
    if (reader->content.nodes.count > 0)
        scan_fail(in, "the nodes are listed a second time");
    for (int64_t n = read_section_count(reader); n > 0 && !in->failed; n--)
        if (reader->version == 2)
            read_node(reader, parametric);
        else
            read_node_block(reader);
    GmshNode *nodes = reader->content.nodes.items;
    if (nodes)
        qsort(nodes, reader->content.nodes.count, sizeof *nodes, compare_nodes);
    for (size_t i = 1; nodes && i < reader->content.nodes.count; i++)
        if (nodes[i].tag == nodes[i - 1].tag)
            scan_fail(in, "node %" PRId64 " is defined twice in the list that ends here",
                      nodes[i].tag);
}

static void read_nodes(Reader *reader)
{
    read_node_list(reader, false);
}

static void read_parametric_nodes(Reader *reader)
{
    read_node_list(reader, true);
}

static ElementType read_type(Scanner *in)
{
    const int code = scan_int(in);
    ElementType type;
    if (gmsh_type(code, &type))
        return type;
    if (gmsh_is_pyramid(code))
        scan_fail(in, "the mesh has pyramids, which cannot be split into hexahedra. Gmsh puts them "
                      "where tetrahedra meet quadrilaterals, so do not Recombine the surfaces that "
                      "bound a volume of tetrahedra; layers of prisms on triangles can stay");
    else
        scan_fail(in, "element type %d is not known; save a mesh of Lagrange elements", code);
    return type;
}

static void read_element_nodes(Reader *reader, int64_t tag, ElementType type, GmshGroups groups)
{
    Scanner *in = &reader->scanner;
    GmshContent *content = &reader->content;
    const Source source = {tag, scan_origin(in).line};
    APPEND(content->elements,
           (GmshElement){source, type, groups, (int32_t)content->element_nodes.count});
    for (int i = 0; i < type.n_nodes && !in->failed; i++) {
        const GmshNode key = {.tag = scan_size(in)};
        const GmshNode *node =
            bsearch(&key, content->nodes.items, content->nodes.count, sizeof key, compare_nodes);
        if (!in->binary && scan_origin(in).line != source.line && !in->failed)
            in->failed = !error_at(in->error, (Origin){content->file, source.line},
                                   "element %" PRId64 " needs %d nodes", tag, type.n_nodes);
        else if (!node)
            scan_fail(in, "element %" PRId64 " has node %" PRId64 ", which is not in $Nodes", tag,
                      key.tag);
        else
            APPEND(content->element_nodes, (int32_t)(node - content->nodes.items));
    }
    scan_line_end(in);
}

/* In version 2, an element's own tags are its physical group, its entity, the number of its
 * partitions, the one that owns it, and those in which it is a ghost. */
static void read_tagged_element(Reader *reader, int64_t tag, ElementType type, int n_tags)
{
    int tags[4] = {0};
    for (int i = 0; i < n_tags && i < COUNT(tags); i++)
        tags[i] = scan_int(&reader->scanner);
    skip_ints(&reader->scanner, (int64_t)n_tags - COUNT(tags));
    GmshGroups groups = {0};
    if (n_tags > 0)
        add_group(reader, tags[0], &groups);
    if (type.dim >= 2 && tags[2] > 0 && tags[3] > 0) {
        note_partition(&reader->pieces, tags[3]);
        reader->pieces.has_others |= tags[2] > 1;
    }
    read_element_nodes(reader, tag, type, groups);
}

/* One element in text, or a run of one type in binary; returns how many. */
static int64_t read_element_run(Reader *reader)
{
    Scanner *in = &reader->scanner;
    const int64_t tag = in->binary ? 0 : scan_size(in);
    const ElementType type = read_type(in);
    const int64_t count = in->binary ? scan_count(in) : 1;
    const int n_tags = scan_int(in);
    for (int64_t n = count; n > 0 && !in->failed; n--)
        read_tagged_element(reader, in->binary ? scan_size(in) : tag, type, n_tags);
    return count;
}

static void read_element_block(Reader *reader)
{
    Scanner *in = &reader->scanner;
    Entity key = {.dim = scan_int(in)};
    key.tag = scan_int(in);
    const Entity *entity = !reader->entities.count
                               ? NULL
                               : bsearch(&key, reader->entities.items, reader->entities.count,
                                         sizeof key, compare_entities);
    const ElementType type = read_type(in);
    for (int64_t n = scan_count(in); n > 0 && !in->failed; n--)
        read_element_nodes(reader, scan_size(in), type, entity ? entity->groups : key.groups);
}

static void read_elements(Reader *reader)
{
    Scanner *in = &reader->scanner;
    int64_t n = read_section_count(reader);
    if (n > 0 && reader->content.nodes.count == 0)
        scan_fail(in, "$Nodes must come before $Elements");
    if (reader->version == 2)
        while (n > 0 && !in->failed)
            n -= read_element_run(reader);
    else
        for (; n > 0 && !in->failed; n--)
            read_element_block(reader);
}

static const struct {
    const char *name;
    void (*read)(Reader *);
} SECTIONS[] = {{"$MeshFormat", read_format}, {"$PhysicalNames", read_names},
                {"$Entities", read_entities}, {"$PartitionedEntities", read_partitioned_entities},
                {"$Nodes", read_nodes},       {"$ParametricNodes", read_parametric_nodes},
                {"$Elements", read_elements}};

static void read_section(Reader *reader, const char *name, bool seen[])
{
    Scanner *in = &reader->scanner;
    char end[sizeof(Word) + 4];
    snprintf(end, sizeof end, "$End%s", name + 1);
    for (int i = 0; i < COUNT(SECTIONS); i++) {
        if (strcmp(name, SECTIONS[i].name) != 0)
            continue;
        if (i > 0 && !seen[0])
            scan_fail(in, "$MeshFormat must come before %s", name);
        if (seen[i])
            scan_fail(in, "%s comes a second time; a file holds one mesh", name);
        seen[i] = true;
        scan_line_end(in);
        SECTIONS[i].read(reader);
        in->binary = false;
        const Word word = scan_word(in);
        if (strcmp(word.text, end) != 0)
            scan_fail(in, "expected %s, not '%s'; the section is cut short or a count is wrong",
                      end, word.text);
        return;
    }
    scan_past(in, end);
}

static void read_sections(Reader *reader)
{
    Scanner *in = &reader->scanner;
    bool seen[COUNT(SECTIONS)] = {false};
    Word word = scan_word(in);
    if (word.text[0] != '$' || !strcmp(word.text, "$NOD"))
        scan_fail(in, "this is not a Gmsh mesh of format 4.1 or 2.2, which starts with "
                      "$MeshFormat; make one from a .geo file with `gmsh -2` or `gmsh -3`");
    for (; *word.text; word = scan_word(in))
        if (word.text[0] == '$')
            read_section(reader, word.text, seen);
        else
            scan_fail(in, "expected a section such as $Nodes, not '%s'", word.text);
}

/* Version 2 gives every element the group 0 if it has no groups to tell of. */
static void drop_false_groups(Reader *reader)
{
    GmshContent *content = &reader->content;
    for (size_t i = 0; i < content->physical_tags.count; i++)
        if (content->physical_tags.items[i] != 0)
            return;
    for (size_t i = 0; i < content->elements.count; i++)
        content->elements.items[i].groups.count = 0;
}

/* One piece would pass for a whole domain, with its cuts as boundaries. Version 2 does not count
 * the partitions, and other programs put a whole mesh in one, so there Gmsh's file name tells. */
static bool check_whole(const Reader *reader, Error *error)
{
    const Pieces *pieces = &reader->pieces;
    const char *suffix = strrchr(reader->content.file, '_');
    const bool has_others = pieces->has_others || pieces->first > 1 ||
                            (reader->version == 2 && suffix && text_starts_with(suffix, "_1."));
    return !pieces->first || pieces->several || !has_others ||
           error_at(error, (Origin){reader->content.file, 0},
                    "the file holds only partition %d of a mesh; save the whole mesh in one file, "
                    "without -part_split (Mesh.PartitionSplitMeshFiles = 0). Whorl partitions it "
                    "by itself, so -part is not needed either",
                    pieces->first);
}

static Elements *parse(const char *content, size_t size, const char *name, Error *error)
{
    const char *start = size >= 3 && !memcmp(content, "\xef\xbb\xbf", 3) ? content + 3 : content;
    Reader reader = {.scanner = {start, content + size, start, {name, 1}, .error = error},
                     .content.file = name};
    read_sections(&reader);
    if (reader.version == 2)
        drop_false_groups(&reader);
    const bool ok = !reader.scanner.failed && check_whole(&reader, error);
    Elements *elements = ok ? gmsh_assemble(&reader.content, error) : NULL;
    for (size_t i = 0; i < reader.content.names.count; i++)
        free(reader.content.names.items[i].name);
    free(reader.content.names.items);
    free(reader.content.nodes.items);
    free(reader.content.elements.items);
    free(reader.content.element_nodes.items);
    free(reader.content.physical_tags.items);
    free(reader.entities.items);
    return elements;
}

/* Whether an editor saved the file as UTF-16, or with a lone CR for a line end. */
static bool needs_decoding(const char *content, size_t size)
{
    enum { FIRST_LINE = 20 };
    return size >= FIRST_LINE && (memchr(content, 0, 4) || !memchr(content, '\n', FIRST_LINE));
}

Elements *gmsh_parse(const char *content, size_t size, const char *name, Error *error)
{
    char *text = needs_decoding(content, size) ? encoding_to_utf8(content, size) : NULL;
    Elements *elements = parse(text ? text : content, text ? strlen(text) : size, name, error);
    free(text);
    return elements;
}
