// Follows a decaying vortex on a mesh that a callback refines where the flow is fast, and compares
// its energy with the exact one. With a folder as its argument, it writes its results there.
//
//     c++ vortex.cpp $(pkg-config --cflags --libs whorl) -o vortex && ./vortex
#include <whorl/whorl.h>

#include <cmath>
#include <memory>
#include <stdexcept>

static const char *const VORTEX = R"(
[mesh]
lower = 0, 0
upper = 2*pi, 2*pi
cells = 6, 6
periodic = x, y
[flow]
viscosity = 0.1
[method]
degree = 6
[time]
end = 0.3
cfl = 0.4
[initial]
velocity = sin(x)*cos(y), -cos(x)*sin(y)
[adapt]
tolerance = 0.9
max_level = 1
margin = 0
)";

static void check(whorl_status status)
{
    if (status != WHORL_OK)
        throw std::runtime_error(whorl_error_message());
}

static int speed(void *, size_t count, const double *, const double *velocity, double,
                 double *values) noexcept
{
    for (size_t i = 0; i < count; i++)
        values[i] = std::hypot(velocity[2 * i], velocity[2 * i + 1]);
    return 0;
}

static void solve(const char *folder, bool prints)
{
    whorl_case *c;
    check(whorl_case_from_text(VORTEX, &c));
    const std::unique_ptr<whorl_case, decltype(&whorl_case_free)> case_owner(c, whorl_case_free);
    check(whorl_case_set_indicator(c, speed, nullptr));

    whorl_run *run;
    check(whorl_run_open(c, MPI_COMM_WORLD, folder, 0, &run));
    const std::unique_ptr<whorl_run, decltype(&whorl_run_free)> run_owner(run, whorl_run_free);
    for (const double time : {0.1, 0.2, 0.3}) {
        double cells, energy;
        check(whorl_run_advance(run, time));
        check(whorl_run_history(run, "cells", &cells));
        check(whorl_run_history(run, "kinetic_energy", &energy));
        if (prints)
            printf("time %g: %g cells, energy %.8f (exact %.8f)\n", time, cells, energy,
                   std::exp(-0.4 * time) / 4);
    }
    check(whorl_run_finish(run));
}

int main(int argc, char **argv)
{
    int provided, rank, status = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    try {
        solve(argc > 1 ? argv[1] : nullptr, rank == 0);
    } catch (const std::exception &error) {
        if (rank == 0) // every rank has the same error
            fprintf(stderr, "%s\n", error.what());
        status = 1;
    }
    MPI_Finalize();
    return status;
}
