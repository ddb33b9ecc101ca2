#include "cli/folders/theta.h"

#include "cli/output/terminal.h"
#include "config/ids.h"
#include "job/plugins/plugins.h"
#include "sim/simulation.h"
#include "sweep/threads.h"
#include "tables/columns.h"
#include "tables/provenance.h"

typedef struct {
    job job;
    buffer run_text;
    double *thetas; /* [replicates][parameters] */
} rerun;

static void rerun_free(rerun *r)
{
    free(r->thetas);
    buffer_free(&r->run_text);
    job_free(&r->job);
}

static status open_job(rerun *r, const options *o)
{
    for (size_t i = 0; i < o->plugins.count; i++)
        TRY(plugin_read(o->plugins.items[i]));
    return provenance_open_job(&r->job, o->operand, &r->run_text);
}

/* The row gives the step, so nothing is tuned again. Its two hashes prove the rest. */
static bool find_point(const job *j, const manifest *m, size_t row, config *found)
{
    const table *t = &m->table;
    for (const point *p = j->points.items; p < j->points.items + j->points.count; p++) {
        *found = p->config;
        for (key_id key = KEY_STEP_SCALE; key <= KEY_STEP_POWER; key++)
            if (key_applies(&keys[key], found))
                key_set(&keys[key], found, table_number(t, row, key_column(t, key)));
        if (config_trajectory(found) == m->entries[row].trajectory &&
            !strcmp(format_id('c', config_id(found)).text, table_text(t, row, 0)))
            return true;
    }
    return false;
}

static status expand_to_point(job *j, const manifest *m, size_t row, config *found)
{
    status result = job_expand_once(j);
    if (result == STATUS_OK && j->has_hidden_points && !find_point(j, m, row, found))
        result = job_expand(j);
    if (result != STATUS_OK)
        return REJECT("%s. --theta runs the job again, so give it the job's --plugin, and call "
                      "it from where the job was run",
                      error_message());
    if (!find_point(j, m, row, found))
        return REJECT("the job no longer gives grid point %zu of %s: a data file or a plug-in has "
                      "changed since the run, or this release has other defaults or numerics",
                      row + 1, m->table.path.text);
    return STATUS_OK;
}

/* Every `stride`-th replicate, from `first`. */
static status simulate_share(const rerun *r, const config *c, uint64_t first, uint64_t stride,
                             uint64_t count)
{
    const kernel_table *kernels;
    simulation *sim = NULL;
    TRY(kernels_select("auto", &kernels));
    status result = simulation_create(&sim, r->job.shared, c, kernels);
    for (uint64_t replicate = first; result == STATUS_OK && replicate < count;
         replicate += stride) {
        simulation_start(sim, (uint32_t)replicate);
        if ((result = simulation_advance(sim, config_steps(c))) == STATUS_OK)
            result = simulation_theta(sim, r->thetas + replicate * parameter_count(c));
    }
    simulation_destroy(sim);
    return result;
}

static status simulate(const rerun *r, const config *c, uint64_t count, int wanted_threads)
{
    /* OpenBLAS has room for one caller so far. */
    const int threads = has_trait(c, TRAIT_SOLVED) ? 1 : plan_threads(wanted_threads).threads;
    char fault[ERROR_CAPACITY] = "";
#pragma omp parallel for num_threads(threads)
    for (int share = 0; share < threads; share++)
        if (simulate_share(r, c, (uint64_t)share, (uint64_t)threads, count) != STATUS_OK) {
#pragma omp critical(fault)
            snprintf(fault, sizeof fault, "%s", error_message());
        }
    return fault[0] ? FAIL("%s", fault) : STATUS_OK;
}

static status write_npy(const char *path, const double *values, uint64_t rows, size_t columns)
{
    enum { PREAMBLE = 10, HEADER = 128 };
    output out;
    TRY(output_open(&out, "", path));
    buffer_put(&out.pending,
               (const char[]){'\x93', 'N', 'U', 'M', 'P', 'Y', 1, 0, HEADER - PREAMBLE, 0},
               PREAMBLE);
    buffer_printf(&out.pending,
                  "{'descr': '<f8', 'fortran_order': False, 'shape': (%" PRIu64 ", %zu)}", rows,
                  columns);
    buffer_printf(&out.pending, "%*s\n", HEADER - 1 - (int)out.pending.size, "");
    status result = STATUS_OK;
    for (uint64_t row = 0; result == STATUS_OK && row < rows; row++) {
        buffer_put(&out.pending, (const char *)(values + row * columns), columns * sizeof *values);
        result = output_drain(&out);
    }
    return output_close(&out, result);
}

status export_theta(const options *o, const manifest *m, size_t row)
{
    SCOPED(rerun_free) rerun r = {0};
    config c;
    TRY(open_job(&r, o));
    TRY(expand_to_point(&r.job, m, row, &c));
    if (c.engine == ENGINE_REDUCED && !runs_as_model(&c))
        return REJECT("engine: reduced keeps no theta; run the point with engine: collapsed");
    const uint64_t count = m->entries[row].replicates;
    const size_t width = parameter_count(&c);
    TRY(require_memory(8 * (double)count * (double)width, "holding every replicate's theta"));
    TRY(ALLOCATE(r.thetas, count * width));
    TRY(simulate(&r, &c, count, o->threads));
    TRY(write_npy(o->texts[FLAG_THETA], r.thetas, count, width));
    say("%s has %" PRIu64 " replicate%s of %zu parameter%s.", o->texts[FLAG_THETA], COUNTED(count),
        COUNTED(width));
    return STATUS_OK;
}
