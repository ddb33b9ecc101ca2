#include "job/plugins/trial.h"

#include "job/plugins/library.h"
#include "sim/cost.h"
#include "sim/simulation.h"

enum { TRIAL_STEPS = 3 };

/* The first replicate may fill tables that then stay as they are. */
static status writes_its_data(simulation *sim, const config *c, void *library, bool *writes)
{
    uint64_t hashes[2];
    for (uint32_t replicate = 0; replicate < 2; replicate++) {
        simulation_start(sim, replicate);
        TRY(simulation_advance(sim, MIN(c->n, TRIAL_STEPS * c->batch)));
        hashes[replicate] = library_data_hash(library);
    }
    *writes = hashes[0] != hashes[1];
    return STATUS_OK;
}

static status try_code(job *j, config c, const plugged_code *code)
{
    const kernel_table *kernels;
    c.repeats = MIN(c.repeats, 2);
    c.epoch_order = ORDER_SAME;
    TRY(kernels_select("auto", &kernels));
    TRY(require_memory(simulation_bytes(&c), code->name));

    simulation *sim = NULL;
    bool writes = false;
    status result = simulation_create(&sim, j->shared, &c, kernels);
    if (result == STATUS_OK)
        result = writes_its_data(sim, &c, code->library, &writes);
    simulation_destroy(sim);
    if (writes)
        buffer_printf(&j->on_files.warnings,
                      "%s in %s changes a static or global variable. Threads share those, so its "
                      "results may be wrong. Keep such values in the state\n",
                      code->name, code->path);
    return result;
}

status try_plugins(job *j)
{
    uint64_t tried = 0;
    for (const point *p = j->points.items; p < j->points.items + j->points.count; p++) {
        const plugged_method *m = method_of(&p->config)->plugged;
        if (m && !(tried >> p->config.method & 1))
            TRY(try_code(j, p->config, &m->code));
        tried |= UINT64_C(1) << p->config.method;
    }
    return STATUS_OK;
}
