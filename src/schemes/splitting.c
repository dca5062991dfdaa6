#include "schemes/splitting.h"

/* Beyond these the velocity limits what an iteration of GMRES gains. */
enum { MAX_CYCLES = 3 };
static const double PRESSURE_REDUCTION = 0.3;

/* A direction of the pressure's iteration in three forms: the pressure is lead POTENTIAL +
 * viscous SOURCE, and the potential is a V-cycle's answer to the source. */
enum { PRESSURE, POTENTIAL, SOURCE };

Splitting *splitting_create(const Flow *flow)
{
    Splitting *self = KEEP(flow->pool, NEW(Splitting, 1));
    float **fields[] = {&self->weight,  &self->viscous,  &self->potential,    &self->stabilised,
                        &self->product, self->direction, self->direction + 1, self->direction + 2};
    for (int k = 0; k < COUNT(fields); k++)
        *fields[k] = KEEP(flow->pool, field_create_single(flow->pressure_space, 1));
    self->stiffness =
        KEEP(flow->pool,
             laplacian_diagonal_single(multigrid_laplacian(flow->solver->poisson->multigrid)));
    return self;
}

/* At the pressure's nodes, in the room of the transport's residual. */
static const double *find_diffusivity(const Flow *flow, const Helmholtz *helmholtz)
{
    const Space *space = flow->grid->space;
    double *nodal = flow->transport->residual;
    if (!helmholtz_varies(&helmholtz->form)) {
        field_fill(flow->pressure_space, 1, nodal, helmholtz->form.diffusivity);
        return nodal;
    }
    const float *varied = helmholtz->varied, *stiffness = helmholtz->stiffness;
    FOR_NODES (space, i)
        nodal[i] = varied[i] / stiffness[i];
    if (!flow->raising)
        return nodal;
    pressure_from_nodes(flow, nodal, nodal + space->stride);
    return nodal + space->stride;
}

void splitting_prepare(Splitting *self, Saddle *saddle)
{
    const Flow *flow = saddle->flow;
    self->saddle = saddle;
    self->mobility = saddle->step ? mobility_of(flow) : NULL;
    self->multigrid = self->mobility ? self->mobility->multigrid : flow->solver->poisson->multigrid;
    const double *diffusivity = find_diffusivity(flow, saddle->helmholtz);
    const double lead = saddle->helmholtz->form.lead, *mass = flow->pressure_mass;
    const float *stiffness = self->mobility ? self->mobility->stiffness : self->stiffness;
    float *weight = self->weight, *viscous = self->viscous;
    FOR_NODES (flow->pressure_space, i) {
        viscous[i] = (float)(fabs(diffusivity[i]) / mass[i]);
        weight[i] = (float)lead / stiffness[i] + viscous[i];
    }
}

typedef struct {
    const Splitting *self;
    const float *source;
    float *velocity, *pressure;
    float *defect, *answer; /* the multigrid's two vectors */
    float lead, alpha, beta;
    bool first;
} State;

static void form_defect(void *context, int32_t begin, int32_t end, double *sums)
{
    const State *state = context;
    const float *source = state->source, *weight = state->self->weight;
    float *defect = state->defect, sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int32_t i = begin; i < end; i++) {
        defect[i] = source[i] - defect[i];
        sum += weight[i] * defect[i] * defect[i];
    }
    sums[0] += sum;
}

/* The cycle leaves out the nodes of open boundaries, each of which is coupled mostly to itself. */
static void answer_at_outflows(const State *state, int32_t begin, int32_t end)
{
    const Splitting *self = state->self;
    const Flow *flow = self->saddle->flow;
    const NodeSet *fixed = &flow->solver->poisson->fixed;
    const Range found = node_set_find(fixed, begin, end);
    for (int32_t k = found.begin; k < found.end; k++) {
        const int32_t i = fixed->nodes[k];
        const double area = flow->solver->open_area[k];
        const double share = self->mobility ? self->mobility->stiffness[i] / self->stiffness[i] : 1;
        state->answer[i] = (float)(state->defect[i] / share /
                                   (area * area / flow->pressure_mass[i] + self->stiffness[i]));
    }
}

static void measure_answer(void *context, int32_t begin, int32_t end, double *sums)
{
    const State *state = context;
    answer_at_outflows(state, begin, end);
    const float lead = state->lead, *viscous = state->self->viscous;
    const float *defect = state->defect, *answer = state->answer;
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int32_t i = begin; i < end; i++)
        sum += (lead * answer[i] + viscous[i] * defect[i]) * defect[i];
    sums[0] += sum;
}

static void turn_direction(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const State *state = context;
    float *const *direction = state->self->direction;
    float *pressure = direction[PRESSURE], *potential = direction[POTENTIAL];
    float *source = direction[SOURCE];
    const float lead = state->lead, beta = state->beta, *viscous = state->self->viscous;
    const float *defect = state->defect, *answer = state->answer;
    if (state->first) {
        memset(potential + begin, 0, (end - begin) * sizeof *potential);
        memset(source + begin, 0, (end - begin) * sizeof *source);
    }
#pragma omp simd
    for (int32_t i = begin; i < end; i++) {
        potential[i] = answer[i] + beta * potential[i];
        source[i] = defect[i] + beta * source[i];
        pressure[i] = lead * potential[i] + viscous[i] * source[i];
    }
}

static void measure_product(void *context, int32_t begin, int32_t end, double *sums)
{
    const Splitting *self = ((State *)context)->self;
    const float *pressure = self->direction[PRESSURE], *source = self->direction[SOURCE];
    const float *product = self->product;
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int32_t i = begin; i < end; i++)
        sum += pressure[i] * (source[i] + product[i]);
    sums[0] += sum;
}

static void advance(void *context, int32_t begin, int32_t end, double *sums)
{
    const State *state = context;
    const Splitting *self = state->self;
    float *const results[] = {state->pressure, self->potential, self->stabilised};
    const float *const changes[] = {self->direction[PRESSURE], self->direction[POTENTIAL],
                                    self->product};
    const float alpha = state->alpha;
    for (int k = 0; k < COUNT(results); k++) {
        float *result = results[k];
        const float *change = changes[k];
        if (state->first)
            memset(result + begin, 0, (end - begin) * sizeof *result);
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            result[i] += alpha * change[i];
    }
    const float *source = self->direction[SOURCE], *product = self->product, *weight = self->weight;
    float *defect = state->defect, sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int32_t i = begin; i < end; i++) {
        defect[i] -= alpha * (source[i] + product[i]);
        sum += weight[i] * defect[i] * defect[i];
    }
    sums[0] += sum;
}

/* Without C the Schur complement's inverse is about B = lead / Laplacian + diffusivity / mass,
 * after Cahouet and Chabard. With it the complement is 1 / B + C, on which these are conjugate
 * gradients under B. They never apply 1 / B, since each direction knows its source. */
static void find_pressure(State *state, double squares, double enough)
{
    const Splitting *self = state->self;
    const Space *space = self->saddle->flow->pressure_space;
    const Operator *stabilisation = &self->saddle->stabilisation_single;
    const double target = fmax(PRESSURE_REDUCTION * sqrt(squares), 0.5 * enough);
    double energy = INFINITY;
    for (int k = 0; k == 0 || (k < MAX_CYCLES && sqrt(squares) > target); k++) {
        Hook answer = {measure_answer, state, 1}, product = {measure_product, state, 1};
        multigrid_cycle(self->multigrid, &answer);
        state->first = k == 0;
        state->beta = (float)(answer.sums[0] / energy);
        energy = answer.sums[0];
        nodes_run(space, turn_direction, state, 0, NULL);
        if (stabilisation->apply)
            stabilisation->apply(stabilisation->context, self->direction[PRESSURE], self->product,
                                 &product);
        state->alpha = product.sums[0] > 0 && energy > 0 ? (float)(energy / product.sums[0]) : 1;
        nodes_run(space, advance, state, 1, &squares);
        if (!(product.sums[0] > 0 && energy > 0))
            return;
    }
}

/* Grad-div adds its coefficient to the diffusivity, for the part of continuity that is given. */
static void add_grad_div(const State *state)
{
    const Saddle *saddle = state->self->saddle;
    const Option *given = settings_option(saddle->flow->settings, "grad_div");
    if (!saddle->step || !given || given->number == 0)
        return;
    const double gamma = given->number, *mass = saddle->flow->pressure_mass;
    const float *source = state->source;
    float *pressure = state->pressure;
    FOR_NODES (saddle->flow->pressure_space, i)
        pressure[i] += (float)(gamma * source[i] / mass[i]);
    const Operator *stabilisation = &saddle->stabilisation_single;
    if (stabilisation->apply)
        stabilisation->apply(stabilisation->context, pressure, state->self->stabilised, &(Hook){0});
}

static void add_moments(void *context, int32_t begin, int32_t end, double *sums)
{
    const State *state = context;
    const double *mass = state->self->saddle->flow->pressure_mass;
    const float *pressure = state->pressure, *potential = state->self->potential;
    double first = 0, second = 0;
#pragma omp simd reduction(+ : first, second) simdlen(2 * LANES)
    for (int32_t i = begin; i < end; i++) {
        first += mass[i] * pressure[i];
        second += mass[i] * potential[i];
    }
    sums[0] += first;
    sums[1] += second;
}

/* On curved cells even a uniform pressure has a slight gradient. */
static void centre(State *state)
{
    const Flow *flow = state->self->saddle->flow;
    if (!flow->solver->poisson->singular)
        return;
    double sums[2];
    nodes_run(flow->pressure_space, add_moments, state, 2, sums);
    const double volume = flow->grid->geometry->volume;
    const float first = (float)(sums[0] / volume), second = (float)(sums[1] / volume);
    float *pressure = state->pressure, *potential = state->self->potential;
    FOR_NODES (flow->pressure_space, i) {
        pressure[i] -= first;
        potential[i] -= second;
    }
}

static void push(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const State *state = context;
    const Flow *flow = state->self->saddle->flow;
    const Mobility *mobility = state->self->mobility;
    const size_t stride = flow->grid->space->stride;
    const float *mass = state->self->saddle->helmholtz->mass_single;
    float *gradient = flow->narrow[0], *velocity = state->velocity;
    for (size_t c = 0; c < flow->grid->dim * stride; c += stride) {
        for (int32_t i = begin; mobility && i < end; i++)
            gradient[c + i] /= (float)(1 + flow->fields->reaction[c + i] / mobility->lead);
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            velocity[c + i] -= gradient[c + i] / mass[i];
    }
    if (mobility)
        constraints_apply_single(flow->fields->constraints, velocity, 0, velocity, begin, end);
}

void splitting_apply(Splitting *self, const float *in, float *out, double enough)
{
    Saddle *saddle = self->saddle;
    const Flow *flow = saddle->flow;
    const size_t offset = flow->grid->dim * flow->grid->space->stride;
    const Level *level = multigrid_finest(self->multigrid);
    State state = {self,
                   in + offset,
                   out,
                   out + offset,
                   level->rhs,
                   level->solution,
                   (float)saddle->helmholtz->form.lead};
    saddle->inner_iterations += helmholtz_approximate(saddle->helmholtz, in, out, enough);
    Coupling divergence = {flow, out, .continuity = state.defect, .hook = {form_defect, &state, 1}};
    couple_single(&divergence);
    find_pressure(&state, divergence.hook.sums[0], enough);
    add_grad_div(&state);
    centre(&state);
    couple_single(
        &(Coupling){flow, NULL, self->potential, flow->narrow[0], .hook = {push, &state}});
}
