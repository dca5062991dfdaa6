#include "api/call.h"
#include "base/memory.h"
#include "bench/plan.h"

struct whorl_bench {
    Team team;
    Plan *plan;
    Bench *prepared; /* or NULL */
    Machine machine; /* measured with the first score */
    Score *scores;
    int n_scores;
};

whorl_status whorl_bench_create(MPI_Comm comm, whorl_bench **bench)
{
    Call call;
    Team team;
    if (bench)
        *bench = NULL;
    if (call_begin(&call, __func__) && GIVEN(&call, bench) && team_create(&call, comm, &team)) {
        *bench = NEW(whorl_bench, 1);
        **bench = (whorl_bench){team, plan_create()};
    }
    return call_end(&call);
}

whorl_status whorl_bench_set(whorl_bench *bench, const char *option, const char *value)
{
    static const char *const options[] = {PLAN_OPTION_NAMES};
    Call call;
    if (call_begin(&call, __func__) && GIVEN(&call, bench) && GIVEN(&call, option) &&
        GIVEN(&call, value) && REQUIRE(&call, !bench->prepared, "a trial is prepared already")) {
        const int index = call_find(&call, "option", option, options, COUNT(options));
        if (index >= 0)
            plan_set(bench->plan, index, value, &call.error);
    }
    return call_end(&call);
}

whorl_status whorl_bench_prepare(whorl_bench *bench, int trial)
{
    Call call;
    if (call_begin(&call, __func__) && GIVEN(&call, bench) &&
        REQUIRE(&call, trial >= 0 && trial < plan_size(bench->plan), "there is no such trial") &&
        call_use_team(&call, &bench->team)) {
        const Trial next = plan_trial(bench->plan, trial);
        bench_free(bench->prepared);
        bench->prepared = bench_create(&next, bench->team.comm, &call.error);
    }
    return call_end(&call);
}

static bool begin_prepared(Call *call, const char *name, const whorl_bench *bench)
{
    return call_begin(call, name) && GIVEN(call, bench) &&
           REQUIRE(call, bench->prepared, "no trial is prepared; call whorl_bench_prepare first");
}

whorl_status whorl_bench_points(const whorl_bench *bench, double *points)
{
    Call call;
    if (begin_prepared(&call, __func__, bench) &&
        (bench_score(bench->prepared)->local_nodes == 0 || GIVEN(&call, points)))
        bench_points(bench->prepared, (double(*)[3])points);
    return call_end(&call);
}

whorl_status whorl_bench_apply(whorl_bench *bench, const double *in, double *out)
{
    Call call;
    if (begin_prepared(&call, __func__, bench) &&
        REQUIRE(&call, (!in && !out) || bench_maps_vectors(bench->prepared),
                "this operator works only on its own vectors; give NULL") &&
        call_use_team(&call, &bench->team))
        bench_apply(bench->prepared, in, out, &call.error);
    return call_end(&call);
}

whorl_status whorl_bench_time(whorl_bench *bench)
{
    Call call;
    if (begin_prepared(&call, __func__, bench) && call_use_team(&call, &bench->team) &&
        bench_time(bench->prepared, &call.error)) {
        if (bench->n_scores == 0)
            bench->machine = machine_measure(bench->team.comm);
        RESIZE(bench->scores, bench->n_scores + 1);
        bench->scores[bench->n_scores++] = *bench_score(bench->prepared);
    }
    return call_end(&call);
}

whorl_status whorl_bench_property(const whorl_bench *bench, const char *name, double *value)
{
    Call call;
    if (call_begin(&call, __func__) && GIVEN(&call, bench) && GIVEN(&call, name) &&
        GIVEN(&call, value)) {
        const Score *score = bench->prepared ? bench_score(bench->prepared) : NULL;
        Row row = {0};
        row_add(&row, "trials", plan_size(bench->plan));
        if (score)
            score_add_sizes(score, &row);
        if (score && score->seconds > 0)
            score_add_speeds(score, &bench->machine, &row);
        call_read(&call, "property", name, &row, value);
        row_release(&row);
    }
    return call_end(&call);
}

whorl_status whorl_bench_print(const whorl_bench *bench, whorl_format format, FILE *stream)
{
    Call call;
    if (call_begin(&call, __func__) && GIVEN(&call, bench) && GIVEN(&call, stream) &&
        REQUIRE(&call, format == WHORL_TEXT || format == WHORL_JSON || format == WHORL_SVG,
                "the format is text, JSON or SVG") &&
        REQUIRE(&call, bench->n_scores > 0,
                "nothing has been timed; call whorl_bench_time first")) {
        const Score *last = &bench->scores[bench->n_scores - 1];
        if (format == WHORL_SVG)
            roofline_print(&bench->machine, bench->scores, bench->n_scores, stream);
        else if (format == WHORL_JSON)
            score_print_json(last, &bench->machine, stream);
        else
            score_print_row(last, &bench->machine, bench->n_scores == 1, stream);
    }
    return call_end(&call);
}

whorl_status whorl_bench_free(whorl_bench *bench)
{
    Call call;
    if (call_begin(&call, __func__) && bench && call_use_team(&call, &bench->team)) {
        bench_free(bench->prepared);
        plan_free(bench->plan);
        MPI_Comm_free(&bench->team.comm);
        free(bench->scores);
        free(bench);
    }
    return call_end(&call);
}
