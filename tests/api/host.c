/* A host with habits of its own: a decimal comma, traps, upward rounding, and ranks that stay out.
 * It runs the case in its first argument into the folder in its second, stops and resumes it, and
 * prints only what the library has disturbed. test_installed.py builds it. */
#include <whorl/whorl.h>

#include <fenv.h>
#include <locale.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define EXPECT(condition) expect(condition, #condition)

static void expect(int holds, const char *what)
{
    if (!holds)
        printf("not so: %s; last error: %s\n", what, whorl_error_message());
}

/* Names that the library has too. */
int run_step, error_add;

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };

static void expect_own_modes(void)
{
    char number[8];
    snprintf(number, sizeof number, "%.1f", 0.5);
    EXPECT(strcmp(number, "0,5") == 0);
#pragma omp parallel
    {
        volatile double tiny = 0x1p-1022;
        EXPECT(fegetround() == FE_UPWARD && fegetexcept() == TRAPS);
        EXPECT(tiny / 4 != 0);
    }
}

typedef struct {
    struct sigaction actions[NSIG];
    int n_variables;
} Process;

static Process observe(void)
{
    Process process = {0};
    for (int signal = 1; signal < NSIG; signal++)
        sigaction(signal, NULL, &process.actions[signal]);
    while (environ[process.n_variables])
        process.n_variables++;
    return process;
}

static void solve(const whorl_case *c, MPI_Comm comm, const char *folder, double until)
{
    whorl_run *run;
    EXPECT(whorl_run_open(c, comm, folder, WHORL_RESUME, &run) == WHORL_OK);
    EXPECT(whorl_run_advance(run, until) == WHORL_OK);
    expect_own_modes();
    EXPECT(whorl_run_finish(run) == WHORL_OK);
    EXPECT(whorl_run_free(run) == WHORL_OK);
}

int main(int argc, char **argv)
{
    whorl_case *c;
    whorl_run *run;
    if (argc != 3 || !setlocale(LC_ALL, ""))
        return 1;
    EXPECT(whorl_case_from_file(argv[1], &c) == WHORL_OK);
    EXPECT(whorl_case_set_numbers(c, "flow.viscosity", 1, &(double){0.0125}) == WHORL_OK);
    EXPECT(whorl_run_open(c, MPI_COMM_WORLD, NULL, 0, &run) == WHORL_MISUSE);

    int provided, rank;
    MPI_Comm comm;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank == 1 ? MPI_UNDEFINED : 0, 0, &comm);
    if (comm != MPI_COMM_NULL) {
        const Process before = observe();
        fesetround(FE_UPWARD);
        feenableexcept(TRAPS);
        solve(c, comm, argv[2], 0.05);
        solve(c, comm, argv[2], 1e9);
        EXPECT(whorl_run_open(c, comm, argv[2], 0, &run) == WHORL_BAD_INPUT);
        EXPECT(whorl_case_set(c, "initial.from=/dev/null") == WHORL_OK);
        EXPECT(whorl_run_open(c, comm, NULL, 0, &run) == WHORL_BAD_INPUT);
        expect_own_modes();
        fesetenv(FE_DFL_ENV);
        const Process after = observe();
        for (int signal = 1; signal < NSIG; signal++)
            EXPECT(before.actions[signal].sa_handler == after.actions[signal].sa_handler);
        EXPECT(before.n_variables == after.n_variables);
    }
    whorl_bench *bench;
    EXPECT(whorl_bench_create(MPI_COMM_SELF, &bench) == WHORL_OK);
    MPI_Finalize();
    EXPECT(whorl_bench_free(bench) == WHORL_MISUSE);
    EXPECT(whorl_case_free(c) == WHORL_OK);
    return 0;
}
