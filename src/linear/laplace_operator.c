#include "linear/laplace_operator.h"

typedef struct {
    const Laplacian *laplacian;
    const void *in;
    void *out;
    const Hook *hook;
} Job;

static void add_batch(void *context, Batch *batch)
{
    const Job *job = context;
    if (job->laplacian->single)
        laplacian_add_single(job->laplacian, batch, 1, job->in, job->out);
    else
        laplacian_add(job->laplacian, batch, 1, job->in, job->out);
}

static void finish(void *context, int32_t begin, int32_t end, double *sums)
{
    hook_run(((Job *)context)->hook, begin, end, sums);
}

static void apply(void *context, const void *in, void *out, Hook *hook)
{
    const Laplacian *laplacian = context;
    Loop loop = {.work = add_batch,
                 .context = &(Job){laplacian, in, out, hook},
                 .single = laplacian->single,
                 .targets = {{laplacian->space, out, 1, .finish = finish}}};
    hook_loop(laplacian->space->cells, &loop, hook);
}

Operator laplace_operator(const Laplacian *laplacian)
{
    return (Operator){laplacian->space, 1, apply, (void *)laplacian};
}
