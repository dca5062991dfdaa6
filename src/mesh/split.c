#include "mesh/split.h"

/* A multiple of the number of corners of every edge, face and element. */
enum { TOTAL_WEIGHT = 24 };

/* The lexicographic corners of a part. */
typedef struct {
    Barycentric at[8];
    PointKey keys[8];
} Part;

static PointKey key_of_middle(const Reference *reference, const int32_t *nodes, int bits)
{
    PointKey sum = 0;
    unsigned count = 0;
    for (int k = 0; k < reference->n_corners; k++)
        if (!(reference->corners[k] & ~bits)) {
            sum += point_key(nodes[k]);
            count++;
        }
    return count ? TOTAL_WEIGHT / count * sum : 0;
}

/* The part's axes are the edges that meet at the corner. */
static Part part_at(const Reference *reference, const int32_t *nodes, int corner)
{
    int bits[8] = {reference->corners[corner]}, count = 1;
    for (int other = 0; other < reference->n_corners; other++)
        if (reference_has_edge(reference, corner, other)) {
            for (int k = 0; k < count; k++)
                bits[count + k] = bits[k] | reference->corners[other];
            count *= 2;
        }
    Part part = {0};
    for (int k = 0; k < count; k++) {
        part.at[k] = reference_middle(reference, bits[k]);
        part.keys[k] = key_of_middle(reference, nodes, bits[k]);
    }
    return part;
}

static Barycentric node_of(const Part *part, int dim, int order, int node)
{
    Barycentric point = {0};
    for (int k = 0; k < 1 << dim; k++) {
        double weight = 1;
        for (int d = 0, rest = node; d < dim; d++, rest /= order + 1)
            weight *=
                (double)(k >> d & 1 ? rest % (order + 1) : order - rest % (order + 1)) / order;
        for (int m = 0; m < N_BARYCENTRIC; m++)
            point.at[m] += weight * part->at[k].at[m];
    }
    return point;
}

void split_part(PointTable *table, const Reference *reference, double (*points)[3],
                const int32_t *nodes, int corner, int order, int32_t *part)
{
    const int dim = reference->type.dim;
    /* The keys of a face's corners, of order 1, must be those that the cells gave them. */
    const unsigned gain = power(table->elements->order / order, 3);
    const Part corners = part_at(reference, nodes, corner);
    for (int k = 0; k < power(order + 1, dim); k++)
        if (point_table_add(table, gain * point_key_between(corners.keys, dim, order, k),
                            &part[k])) {
            const Barycentric point = node_of(&corners, dim, order, k);
            reference_point(reference, points, nodes, &point, table->elements->points[part[k]]);
        }
}
