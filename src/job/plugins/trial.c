#include "job/plugins/trial.h"

#include "config/ids.h"
#include "config/models.h"
#include "job/plugins/library.h"
#include "sim/cost.h"
#include "sim/models/gradient_check.h"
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

static uint64_t variant_of(const plugged_code *code, const config *c)
{
    return hash_u64(hash_plugged(code, c), c->classes);
}

/* A gradient may be wrong for only some values of the parameters, so each is checked. */
static status try_point(job *j, const config *c, hash_index *seen)
{
    const plugged_code *const codes[] = {c->model ? &plugged_model_of(c)->code : NULL,
                                         method_of(c)->plugged ? &method_of(c)->plugged->code
                                                               : NULL};
    if (c->model && index_find(seen, variant_of(codes[0], c)) == NOT_FOUND) {
        TRY(check_gradient(j->shared, c));
        TRY(index_set(seen, variant_of(codes[0], c), 0));
    }
    for (size_t i = 0; i < COUNT_OF(codes); i++)
        if (codes[i] && index_find(seen, codes[i]->hash) == NOT_FOUND) {
            TRY(try_code(j, *c, codes[i]));
            TRY(index_set(seen, codes[i]->hash, 0));
        }
    return STATUS_OK;
}

status try_plugins(job *j)
{
    SCOPED(index_free) hash_index seen = {0};
    for (size_t i = 0; i < j->points.count; i++)
        TRY(try_point(j, &j->points.items[i].config, &seen));
    return STATUS_OK;
}
