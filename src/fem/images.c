#include "fem/images.h"

#include "mesh/vector.h"

/* The first `size` components become matrix times them, plus shift. */
typedef struct {
    int size;
    double matrix[MAX_COMPONENTS][MAX_COMPONENTS], shift[MAX_COMPONENTS];
} Change;

static void turn_stress(int dim, double r[3][3], Change *turn)
{
    static const int rows[6] = {0, 1, 0, 2, 0, 1}, columns[6] = {0, 1, 1, 2, 2, 2};
    turn->size = 3 * (dim - 1);
    for (int i = 0; i < turn->size; i++)
        for (int j = 0; j < turn->size; j++)
            turn->matrix[i][j] =
                r[rows[i]][rows[j]] * r[columns[i]][columns[j]] +
                (rows[j] != columns[j]) * r[rows[i]][columns[j]] * r[columns[i]][rows[j]];
}

static Change turn_of(const Space *space, TurningField field, int times)
{
    const Rotation *rotation = space->cells->forest->coarse->rotation;
    const int dim = space->dim;
    double r[3][3];
    rotation_matrix(rotation, times, r);
    Change turn = {0};
    if (field.turning == TURNS_AS_STRESS) {
        turn_stress(dim, r, &turn);
        return turn;
    }
    const int n_tensor = field.turning == TURNS_AS_TENSOR ? dim * dim : 0;
    const int n_vector = field.turning != TURNS_NOT && field.components - n_tensor >= dim ? dim : 0;
    turn.size = n_vector + n_tensor;
    for (int c = 0; c < n_vector; c++)
        for (int d = 0; d < n_vector; d++)
            turn.matrix[c][d] = r[c][d];
    for (int i = 0; i < n_tensor; i++)
        for (int j = 0; j < n_tensor; j++)
            turn.matrix[n_vector + i][n_vector + j] = r[i / dim][j / dim] * r[i % dim][j % dim];
    if (field.turning == TURNS_AS_POSITION)
        rotation_move(rotation, times, (double[3]){0}, turn.shift);
    return turn;
}

static inline double get(TurningField field, size_t place)
{
    return field.single ? ((float *)field.values)[place] : ((double *)field.values)[place];
}

static inline void put(TurningField field, size_t place, double value)
{
    if (field.single)
        ((float *)field.values)[place] = (float)value;
    else
        ((double *)field.values)[place] = value;
}

static inline double turned(const Change *turn, TurningField field, size_t stride, int c,
                            size_t node)
{
    if (c >= turn->size)
        return get(field, c * stride + node);
    double sum = turn->shift[c];
    for (int d = 0; d < turn->size; d++)
        sum += turn->matrix[c][d] * get(field, d * stride + node);
    return sum;
}

void images_fold(const Space *space, int part, TurningField field)
{
    const Change back[2] = {turn_of(space, field, 1), turn_of(space, field, -1)};
    const ImageRuns *list = &space->schedules[part].images;
    const size_t stride = space->stride;
    for (const ImageRun *run = list->runs; run < list->runs + list->count; run++)
        for (int32_t i = 0; i < run->size; i++) {
            for (int c = 0; c < field.components; c++)
                put(field, c * stride + run->node + i,
                    get(field, c * stride + run->node + i) +
                        turned(&back[run->times > 0], field, stride, c, run->image + i));
            for (int c = 0; c < field.components; c++)
                put(field, c * stride + run->image + i, 0);
        }
}

/* A vector that is along the axis but for rounding stays as it is, so a second time changes no bit.
 */
static void keep_along_axis(const Space *space, TurningField field, size_t node)
{
    const double *axis = space->cells->forest->coarse->rotation->axis;
    double vector[3] = {0}, across[3];
    for (int c = 0; c < space->dim; c++)
        vector[c] = get(field, c * space->stride + node);
    vector_cross(vector, axis, across);
    if (!(vector_length(across) > 1e-14 * vector_length(vector)))
        return;
    for (int c = 0; c < space->dim; c++)
        put(field, c * space->stride + node, vector_dot(vector, axis) * axis[c]);
}

void images_renew(const Space *space, TurningField field)
{
    const Change turns[2] = {turn_of(space, field, -1), turn_of(space, field, 1)};
    const bool has_vector =
        (field.turning == TURNS_AS_VECTOR && turns->size > 0) ||
        (field.turning == TURNS_AS_TENSOR && turns->size > space->dim * space->dim);
#pragma omp for schedule(static)
    for (int32_t k = 0; k < space->images.count; k++) {
        const ImageRun run = space->images.runs[k];
        for (int32_t i = 0; i < run.size; i++) {
            if (run.times == 0 && has_vector)
                keep_along_axis(space, field, run.node + i);
            for (int c = 0; run.times != 0 && c < field.components; c++)
                put(field, c * space->stride + run.image + i,
                    turned(&turns[run.times > 0], field, space->stride, c, run.node + i));
        }
    }
}
