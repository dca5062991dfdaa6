#include "linear/laplace_operator.h"

typedef struct {
    const Laplacian *laplacian;
    const void *in;
    void *out;
} Job;

static void add_batch(void *context, Batch *batch)
{
    const Job *job = context;
    if (job->laplacian->single)
        laplacian_add_single(job->laplacian, batch, NULL, 1, job->in, job->out);
    else
        laplacian_add(job->laplacian, batch, NULL, 1, job->in, job->out);
}

static void apply(void *context, const void *in, void *out, Hook *hook)
{
    const Laplacian *laplacian = context;
    Loop loop = {.work = add_batch,
                 .context = &(Job){laplacian, in, out},
                 .single = laplacian->single,
                 .targets = {{laplacian->space, out, 1, false, hook->work, hook->context}}};
    hook_loop(laplacian->space->cells, &loop, hook);
}

Operator laplace_operator(const Laplacian *laplacian)
{
    return (Operator){laplacian->space, 1, apply, (void *)laplacian};
}
