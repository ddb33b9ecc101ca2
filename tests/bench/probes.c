#include "probes.h"

#include "base/clock.h"
#include "config/algebra/linalg.h"
#include "job/job.h"
#include "job/plugins/plugins.h"
#include "sim/cohort.h"
#include "theory/predict.h"

static status open_config(job *j, const char *yaml)
{
    buffer_put_text(&j->text, yaml);
    TRY(job_parse_grid(j, "benchmark"));
    return job_expand(j);
}

static status simulate(const job *j, const char *isa, size_t replicates, cohort *group)
{
    const config *c = &j->points.items->config;
    const kernel_table *kernels;
    TRY(kernels_select(isa, &kernels));
    TRY(cohort_create(group, j->shared, c, kernels, replicates));
    for (size_t r = 0; r < replicates; r += group->count) {
        double metrics[METRIC_COUNT];
        TRY(cohort_start(group, r, replicates - r));
        TRY(cohort_advance(group, config_steps(c)));
        TRY(simulation_measure(group->members[0], metrics));
        if (has_diverged(metrics))
            return FAIL("a diverged replicate ends early, and would flatter the time");
    }
    return STATUS_OK;
}

double probe_simulate(const char *yaml, const char *isa, size_t replicates)
{
    job j = {0};
    cohort group = {0};
    const bool opened = open_config(&j, yaml) == STATUS_OK;
    const double start = clock_seconds();
    const bool done = opened && simulate(&j, isa, replicates, &group) == STATUS_OK;
    const double seconds = clock_seconds() - start;
    cohort_destroy(&group);
    job_free(&j);
    return done ? seconds : NAN;
}

int probe_plugin(const char *path)
{
    return (int)plugin_read(path);
}

double probe_predict(const char *yaml)
{
    job j = {0};
    prediction out;
    const bool opened = open_config(&j, yaml) == STATUS_OK;
    const point *p = j.points.items;
    const double start = clock_seconds();
    const bool done = opened && predict(j.shared, &p->config, p->steps, 1, &out) == STATUS_OK;
    const double seconds = clock_seconds() - start;
    job_free(&j);
    return done ? seconds : NAN;
}

double probe_floor(const char *isa, size_t uniforms, size_t normals, size_t samples)
{
    enum { CHUNK = 1024 }; /* stays in the first-level cache */
    alignas(64) static double out[CHUNK];
    const kernel_table *kernels;
    if (kernels_select(isa, &kernels) != STATUS_OK)
        return NAN;
    stream source;
    stream_open(&source, (stream_name){1, PURPOSE_INPUTS, 1, 0});
    const double start = clock_seconds();
    for (size_t done = 0; done < uniforms * samples; done += CHUNK)
        kernels->draw(&source, LAW_UNIFORM, 1, out, CHUNK);
    for (size_t done = 0; done < normals * samples; done += CHUNK)
        kernels->draw(&source, LAW_NORMAL, 1, out, CHUNK);
    return clock_seconds() - start;
}

double probe_dgemm(size_t d, size_t rank, size_t samples)
{
    const size_t rows = 256, count = rows * (d + rank) + d * rank;
    double *z;
    if (ALLOCATE_ALIGNED(z, count) != STATUS_OK)
        return NAN;
    for (size_t i = 0; i < count; i++)
        z[i] = 1 / (double)(i + 1);
    double *x = z + rows * rank, *u = x + rows * d;
    const double start = clock_seconds();
    for (size_t done = 0; done < samples; done += rows)
        multiply_transposed(rows, d, rank, z, rank, u, x, d);
    const double seconds = clock_seconds() - start;
    free(z);
    return seconds;
}

#ifdef __x86_64__
#define TEN_FUSED(r)                                                                               \
    ".irp i,0,1,2,3,4,5,6,7,8,9\nvfmadd231pd %%" r "15, %%" r "15, %%" r "\\i\n.endr"
#define LOW_REGISTERS                                                                              \
    "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm15"

double probe_peak(const char *isa, size_t flops)
{
    const bool is_wide = strcmp(isa, "avx2") != 0 && __builtin_cpu_supports("avx512f");
    const double start = clock_seconds();
    __asm__ volatile("vzeroall" ::: LOW_REGISTERS);
    for (size_t i = is_wide ? flops / 160 : 0; i; i--)
        __asm__ volatile(TEN_FUSED("zmm")::: LOW_REGISTERS);
    for (size_t i = is_wide ? 0 : flops / 80; i; i--)
        __asm__ volatile(TEN_FUSED("ymm")::: LOW_REGISTERS);
    __asm__ volatile("vzeroupper");
    return clock_seconds() - start;
}
#else
double probe_peak(const char *isa, size_t flops)
{
    return (void)isa, (void)flops, NAN;
}
#endif
