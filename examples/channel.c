/* Builds a case key by key, with a callback for the inflow, and compares the steady flow with
 * Poiseuille's.
 *
 *     cc channel.c $(pkg-config --cflags --libs whorl) -o channel && mpirun -np 2 ./channel
 */
#include <whorl/whorl.h>

#include <math.h>

static void check(whorl_status status)
{
    if (status != WHORL_OK) {
        fprintf(stderr, "%s\n", whorl_error_message());
        MPI_Abort(MPI_COMM_WORLD, 1);
    }
}

/* Several threads call it at once, so it only reads its context. */
static int parabola(void *context, size_t count, const double *points, double time, double *values)
{
    const double peak = *(const double *)context;
    (void)time;
    for (size_t i = 0; i < count; i++) {
        const double y = points[3 * i + 1];
        values[2 * i] = 4 * peak * y * (1 - y);
        values[2 * i + 1] = 0;
    }
    return 0;
}

int main(int argc, char **argv)
{
    int provided, rank;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);

    double viscosity = 0.5, peak = 1.5;
    whorl_case *c;
    check(whorl_case_from_text("", &c));
    check(whorl_case_set(c, "mesh.lower = 0, 0"));
    check(whorl_case_set(c, "mesh.upper = 2, 1"));
    check(whorl_case_set(c, "mesh.cells = 4, 2"));
    check(whorl_case_set(c, "time.end = 2"));
    check(whorl_case_set(c, "time.step = 0.02"));
    check(whorl_case_set(c, "boundary.walls.on = ymin, ymax"));
    check(whorl_case_set(c, "boundary.walls.type = wall"));
    check(whorl_case_set(c, "boundary.xmax.type = outflow"));
    check(whorl_case_set(c, "boundary.xmin.type = velocity"));
    check(whorl_case_set_function(c, "boundary.xmin.velocity", 2, WHORL_STEADY, parabola, &peak));
    check(whorl_case_set_numbers(c, "flow.viscosity", 1, &viscosity));

    whorl_run *run;
    check(whorl_run_open(c, MPI_COMM_WORLD, NULL, 0, &run));
    check(whorl_case_free(c));
    check(whorl_run_advance(run, HUGE_VAL));

    const double points[] = {0.5, 0.5, 0, 1.5, 0.5, 0};
    double velocity[4], pressure[2];
    check(whorl_run_sample(run, "velocity", 2, points, velocity));
    check(whorl_run_sample(run, "pressure", 2, points, pressure));
    if (rank == 0)
        printf("speed %.6f (exact %g)\npressure drop %.6f (exact %g)\n", velocity[2], peak,
               pressure[0] - pressure[1], 8 * viscosity * peak);

    check(whorl_run_free(run));
    MPI_Finalize();
    return 0;
}
