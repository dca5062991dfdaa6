/* Cell convection in one precision. The fused form takes all fields to the Gauss points along z,
 * and then goes plane by plane and row by row, so that no array of all the points is stored. */
#include "kernels/convection.h"
#include "kernels/line_template.h"

enum { MAX_FIELDS = MAX_CONVECTED + 4 };

INLINE Vec spread_dot(const int count, const Lanes *row, const Vec *values)
{
    Vec sum = (Vec)row[0] * values[0];
    EACH (j, count - 1)
        sum += (Vec)row[j + 1] * values[j + 1];
    return sum;
}

/* The product with a line, into `rows` vectors. */
INLINE void spread_apply(const int rows, const int cols, const int parity, const Spread *matrix,
                         const Line *line, Vec *out, const int stride)
{
    const int half = (cols + 1) / 2;
    /* Or the compiler would copy the entries to the stack, to have them ready for the next line. */
    __asm__ volatile("" : "+r"(matrix));
    EACH (i, (rows + 1) / 2) {
        const Vec even = spread_dot(half, matrix->even + i * half, line->even);
        const Vec odd = spread_dot(cols / 2, matrix->odd + i * half, line->odd);
        if (2 * i + 1 == rows) {
            out[i * stride] = parity > 0 ? even : odd;
        } else {
            out[i * stride] = even + odd;
            out[(rows - 1 - i) * stride] = parity > 0 ? even - odd : odd - even;
        }
    }
}

/* `stride` neighbouring lines to the points, and their slopes too unless that array is NULL. */
INLINE void raise_lines(const int n, const int stride, const ConvectionKernel *kernel,
                        const Vec *in, Vec *value, Vec *slope)
{
    for (int k = 0; k < stride; k++) {
        Line line;
        line_load(n, in + k, stride, &line);
        spread_apply(CONVECTION_POINTS(n), n, 1, &kernel->spread_value, &line, value + k, stride);
        if (slope)
            spread_apply(CONVECTION_POINTS(n), n, -1, &kernel->spread_slope, &line, slope + k,
                         stride);
    }
}

INLINE void test_lines(const int n, const int stride, const ConvectionKernel *kernel, const Vec *in,
                       Vec *out)
{
    for (int k = 0; k < stride; k++) {
        Line line;
        line_load(CONVECTION_POINTS(n), in + k, stride, &line);
        spread_apply(n, CONVECTION_POINTS(n), 1, &kernel->spread_test, &line, out + k, stride);
    }
}

/* The convected fields, and then those that are needed only as values. */
typedef struct {
    int count, n_convected;
    int flux[3], growth; /* their places; -1 for no growth */
    const Vec *nodes[MAX_FIELDS], *scale;
    Vec *layers[MAX_FIELDS], *layers_z[MAX_CONVECTED]; /* raised along z: [m][n][n] */
    Vec *rows[MAX_FIELDS], *rows_y[MAX_CONVECTED], *rows_z[MAX_CONVECTED]; /* and y: [m][n] */
} Fields;

static int add_field(Fields *fields, const Vec *nodes)
{
    for (int f = 0; f < fields->count; f++)
        if (fields->nodes[f] == nodes)
            return f;
    fields->nodes[fields->count] = nodes;
    return fields->count++;
}

static Vec *take(Vec **work, int size)
{
    *work += size;
    return *work - size;
}

static void list_fields(const ConvectionKernel *kernel, const Convected *job, Vec *work,
                        Fields *fields)
{
    const int row = kernel->m * kernel->n, layer = kernel->dim == 3 ? row * kernel->n + 1 : 0;
    fields->count = fields->n_convected = job->count;
    fields->scale = job->scale;
    for (int c = 0; c < job->count; c++)
        fields->nodes[c] = job->in[c];
    for (int d = 0; d < kernel->dim; d++)
        fields->flux[d] = add_field(fields, job->flux[d]);
    fields->growth = job->growth ? add_field(fields, job->growth) : -1;
    for (int f = 0; f < fields->count; f++) {
        fields->rows[f] = take(&work, row);
        if (f < job->count) {
            fields->rows_y[f] = take(&work, row);
            fields->rows_z[f] = take(&work, row);
        }
    }
    for (int f = 0; f < fields->count; f++) {
        fields->layers[f] = take(&work, layer);
        if (f < job->count)
            fields->layers_z[f] = take(&work, layer);
    }
}

/* sum (+)= factor times the product of a matrix with a row. */
INLINE void add_product(const int n, const int parity, const bool add, const Spread *matrix,
                        const Vec *row, const Vec *factor, Vec *sum)
{
    Line line;
    Vec product[MAX_POINTS];
    line_load(n, row, 1, &line);
    spread_apply(CONVECTION_POINTS(n), n, parity, matrix, &line, product, 1);
    EACH (i, CONVECTION_POINTS(n))
        sum[i] = add ? sum[i] + factor[i] * product[i] : factor[i] * product[i];
}

/* The row that begins at `at`. Each result takes the place of its field's row. */
INLINE void convect_row(const int n, const ConvectionKernel *kernel, const Fields *fields, int at)
{
    const int dim = kernel->dim, m = CONVECTION_POINTS(n);
    Vec values[MAX_FIELDS][MAX_POINTS], flux[3][MAX_POINTS], sum[MAX_POINTS];
    for (int f = 0; f < fields->count; f++)
        if (f >= fields->n_convected || fields->growth >= 0 || fields->flux[0] == 0)
            raise_lines(n, 1, kernel, fields->rows[f] + at, values[f], NULL);
    for (int d = 0; d < dim; d++)
        EACH (i, m)
            flux[d][i] = fields->scale[d] * values[fields->flux[d]][i];
    for (int c = 0; c < fields->n_convected; c++) {
        add_product(n, -1, false, &kernel->spread_slope, fields->rows[c] + at, flux[0], sum);
        for (int d = 1; d < dim; d++)
            add_product(n, 1, true, &kernel->spread_value,
                        (d == 1 ? fields->rows_y : fields->rows_z)[c] + at, flux[d], sum);
        if (fields->growth >= 0 && c < dim)
            EACH (i, m)
                sum[i] += values[fields->growth][i] * values[c][i];
        test_lines(n, 1, kernel, sum, fields->rows[c] + at);
    }
}

/* Along y or z. Keeping these and the row out of line bounds the code's size. */
typedef void Raise(const ConvectionKernel *kernel, const Vec *in, Vec *value, Vec *slope);
typedef void Test(const ConvectionKernel *kernel, const Vec *in, Vec *out);
typedef struct {
    Raise *raise_y, *raise_z;
    Test *test_y, *test_z;
    void (*row)(const ConvectionKernel *kernel, const Fields *fields, int at);
} Stages;

#define DEFINE_AXIS(n, axis, stride)                                                               \
    static void raise_##axis##n(const ConvectionKernel *kernel, const Vec *in, Vec *value,         \
                                Vec *slope)                                                        \
    {                                                                                              \
        raise_lines(n, stride, kernel, in, value, slope);                                          \
    }                                                                                              \
    static void test_##axis##n(const ConvectionKernel *kernel, const Vec *in, Vec *out)            \
    {                                                                                              \
        test_lines(n, stride, kernel, in, out);                                                    \
    }
#define DEFINE_STAGES(n)                                                                           \
    DEFINE_AXIS(n, y, n)                                                                           \
    DEFINE_AXIS(n, z, (n) * (n))                                                                   \
    static void row_##n(const ConvectionKernel *kernel, const Fields *fields, int at)              \
    {                                                                                              \
        convect_row(n, kernel, fields, at);                                                        \
    }
#define LIST_STAGES(n) [n] = {raise_y##n, raise_z##n, test_y##n, test_z##n, row_##n},
EACH_NODE_COUNT(DEFINE_STAGES)

static void convect_plane(const ConvectionKernel *kernel, const Stages *stages,
                          const Fields *fields, const Convected *job, int at, Ahead *ahead)
{
    const bool deep = kernel->dim == 3;
    for (int f = 0; f < fields->count; f++) {
        const bool convected = f < job->count;
        stages->raise_y(kernel, deep ? fields->layers[f] + at : fields->nodes[f], fields->rows[f],
                        convected ? fields->rows_y[f] : NULL);
        if (convected && deep)
            stages->raise_y(kernel, fields->layers_z[f] + at, fields->rows_z[f], NULL);
    }
    for (int j = 0; j < kernel->m; j++) {
        ahead_after(ahead, 10 * kernel->m);
        stages->row(kernel, fields, j * kernel->n);
    }
    for (int c = 0; c < job->count; c++)
        stages->test_y(kernel, fields->rows[c], deep ? fields->layers[c] + at : job->out[c]);
}

static void fused(const ConvectionKernel *kernel, const Convected *job, Vec *work, Ahead *ahead)
{
    static const Stages all[] = {EACH_NODE_COUNT(LIST_STAGES)};
    const Stages *stages = &all[kernel->n];
    const bool deep = kernel->dim == 3;
    Fields fields;
    list_fields(kernel, job, work, &fields);
    for (int f = 0; f < fields.count && deep; f++)
        stages->raise_z(kernel, fields.nodes[f], fields.layers[f],
                        f < job->count ? fields.layers_z[f] : NULL);
    for (int k = 0; k < (deep ? kernel->m : 1); k++)
        convect_plane(kernel, stages, &fields, job, k * kernel->n * kernel->n, ahead);
    for (int c = 0; c < job->count && deep; c++)
        stages->test_z(kernel, fields.layers[c], job->out[c]);
}

static void swept(const ConvectionKernel *kernel, const Convected *job, Vec *work)
{
    const int dim = kernel->dim, size = power(kernel->m, dim);
    const Vec *scale = job->scale;
    Vec *flux = take(&work, 3 * size), *growth = take(&work, size);
    Vec *value = take(&work, size), *sum = take(&work, size);
    for (int d = 0; d < dim; d++)
        tensor_apply(&kernel->value, job->flux[d], flux + d * size, work, false);
    if (job->growth)
        tensor_apply(&kernel->value, job->growth, growth, work, false);
    for (int c = 0; c < job->count; c++) {
        tensor_apply(&kernel->value, job->in[c], value, work, false);
        for (int q = 0; q < size; q++)
            sum[q] = job->growth && c < dim ? growth[q] * value[q] : (Vec){0};
        for (int d = 0; d < dim; d++) {
            tensor_sweep(&kernel->derivative, d, value, work, false);
            for (int q = 0; q < size; q++)
                sum[q] += scale[d] * flux[d * size + q] * work[q];
        }
        tensor_apply(&kernel->test, sum, job->out[c], work, false);
    }
}

void TYPED(convect_cell)(const ConvectionKernel *kernel, const Convected *job, Vec *work,
                         Ahead *ahead)
{
    if (kernel->fused)
        fused(kernel, job, work, ahead);
    else
        swept(kernel, job, work);
}
