#include "cli/process.h"

#include <dlfcn.h>
#include <mpi.h>
#include <omp.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

static volatile sig_atomic_t stop_requested;

static bool was_launched(void)
{
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK") ||
           getenv("SLURM_STEP_ID");
}

/* Defaults for Open MPI, which the environment overrides. */
static void tune_mpi(void)
{
    /* Shared file pointers are not used; they leave lock files and fail on long paths. */
    setenv("OMPI_MCA_sharedfp", "^lockedfile,sm", 0);
    if (was_launched())
        return;
    /* Alone, it would spend 0.4 s on starting a daemon and looking for networks. */
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    setenv("HWLOC_COMPONENTS", "-gl,-opencl", 0); /* nor for displays and graphics cards */
    /* Runs that start and end side by side race for their shared folder in /tmp. */
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
}

/* OpenBLAS starts its threads while it is loaded, before the environment can be changed. */
static void stop_blas_threads(void)
{
    void (*set_threads)(int) = (void (*)(int))dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
    int (*shut_down)(void) = (int (*)(void))dlsym(RTLD_DEFAULT, "blas_thread_shutdown_");
    if (set_threads)
        set_threads(1);
    if (shut_down)
        shut_down();
}

/* The cores' worth of time that a container may use, or 0 if it has no limit. */
static int container_cores(void)
{
    char text[64], *rest = text;
    FILE *file = fopen("/sys/fs/cgroup/cpu.max", "r");
    if (!file)
        return 0;
    const long quota = fgets(text, sizeof text, file) ? strtol(text, &rest, 10) : 0;
    const long period = quota > 0 ? strtol(rest, NULL, 10) : 0;
    fclose(file);
    return period > 0 ? (int)((quota + period - 1) / period) : 0;
}

/* Collective: the cores that this rank may run on, split among the ranks that may use them too. */
static int own_cores(void)
{
    MPI_Comm machine;
    int n_ranks, sharers = 0;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &n_ranks);
    cpu_set_t own, all[n_ranks];
    CPU_ZERO(&own);
    sched_getaffinity(0, sizeof own, &own);
    MPI_Allgather(&own, sizeof own, MPI_BYTE, all, sizeof own, MPI_BYTE, machine);
    MPI_Comm_free(&machine);
    for (int rank = 0; rank < n_ranks; rank++) {
        CPU_AND(&all[rank], &all[rank], &own);
        sharers += CPU_COUNT(&all[rank]) > 0;
    }
    int cores = omp_get_num_procs() / (sharers ? sharers : n_ranks);
    const int limit = container_cores();
    if (limit > 0 && limit / n_ranks < cores)
        cores = limit / n_ranks;
    return cores > 1 ? cores : 1;
}

void process_start(void)
{
    const char *wish = getenv("OMP_NUM_THREADS");
    const int wished = wish && *wish ? omp_get_max_threads() : 0;
    int provided;
    stop_blas_threads();
    tune_mpi();
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    const int cores = own_cores();
    omp_set_num_threads(wished ? wished : cores);
    /* A limit on file sizes is then an error to report, like a full disk. */
    signal(SIGXFSZ, SIG_IGN);
    if (!process_is_first() && !freopen("/dev/null", "w", stdout))
        MPI_Abort(MPI_COMM_WORLD, 1);
}

bool process_is_first(void)
{
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank == 0;
}

void process_warn_of_shared_cores(void)
{
    int excess = omp_get_max_threads() - own_cores();
    MPI_Allreduce(MPI_IN_PLACE, &excess, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    if (excess > 0 && process_is_first())
        fprintf(stderr,
                "whorl: warning: threads share a core, which is slow; lower OMP_NUM_THREADS by %d, "
                "or give each rank more cores (mpirun --map-by slot:PE=%d)\n",
                excess, omp_get_max_threads());
}

static void request_stop(int signal_number)
{
    (void)signal_number;
    stop_requested = 1;
}

const volatile sig_atomic_t *process_catch_stop_signals(void)
{
    const struct sigaction action = {.sa_handler = request_stop, .sa_flags = SA_RESTART};
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGUSR1, &action, NULL);
    return &stop_requested;
}
