/* The functions of include/fgdsweep.h. */
#include "api/host.h"
#include "fgdsweep.h"
#include "job/job.h"
#include "sim/cohort.h"
#include "sim/cost.h"
#include "theory/predict.h"

_Static_assert((int)FGDSWEEP_BAD_INPUT == (int)STATUS_BAD_INPUT &&
                   (int)FGDSWEEP_APPROXIMATE == (int)THEORY_APPROXIMATE,
               "the public codes are the private ones");

struct fgdsweep_config {
    job job;
    const point *point;
    const kernel_table *kernels;
};

const char *fgdsweep_version(void)
{
    return version_number;
}

const char *fgdsweep_error(void)
{
    return error_message();
}

static status configure(fgdsweep_config *self, const char *yaml)
{
    job *j = &self->job;
    buffer_put_text(&j->text, yaml);
    TRY(buffer_status(&j->text));
    TRY(job_parse_grid(j, "configuration"));
    TRY(job_expand(j));
    if (j->points.count != 1)
        return REJECT("a configuration has one value for each key, but this is a grid of %zu",
                      j->points.count);
    self->point = j->points.items;
    if (!knows_target(&self->point->config))
        return REJECT("the library reports mse, mspe and bias, and this model has none of them; "
                      "use the program");
    TRY(require_memory(simulation_bytes(&self->point->config), "simulating this d"));
    return kernels_select("auto", &self->kernels);
}

static status create(const char *yaml, fgdsweep_config **self)
{
    if (!self || !yaml)
        return REJECT("fgdsweep_create was given NULL");
    host_settings saved;
    TRY(ALLOCATE(*self, 1));
    TRY(host_enter(&saved));
    const status result = configure(*self, yaml);
    host_leave(&saved);
    return result;
}

fgdsweep_status fgdsweep_create(const char *yaml, fgdsweep_config **config)
{
    if (config)
        *config = NULL;
    const status result = create(yaml, config);
    if (result != STATUS_OK && config) {
        fgdsweep_destroy(*config);
        *config = NULL;
    }
    return (fgdsweep_status)result;
}

void fgdsweep_destroy(fgdsweep_config *config)
{
    if (config)
        job_free(&config->job);
    free(config);
}

uint64_t fgdsweep_steps(const fgdsweep_config *config)
{
    return config ? config_steps(&config->point->config) : 0;
}

static status check_request(const fgdsweep_config *self, const uint64_t **steps, size_t count,
                            const void *out)
{
    if (!self || !out)
        return REJECT("the configuration or the output is NULL");
    if (!count || (!*steps && count != 1))
        return REJECT("step_count must be positive, and 1 if steps is NULL, not %zu", count);
    if (!*steps)
        *steps = self->point->steps;
    for (size_t i = 0; i < count; i++)
        if ((*steps)[i] <= (i ? (*steps)[i - 1] : 0) || (*steps)[i] > fgdsweep_steps(self))
            return REJECT("steps must rise from 1 to at most %" PRIu64
                          ", but steps[%zu] is %" PRIu64,
                          fgdsweep_steps(self), i, (*steps)[i]);
    return STATUS_OK;
}

static status measure_replicates(cohort *group, const uint64_t *steps, size_t count,
                                 fgdsweep_metrics *out)
{
    for (size_t i = 0; i < count; i++) {
        TRY(cohort_advance(group, steps[i]));
        for (size_t r = 0; r < group->count; r++) {
            double m[METRIC_COUNT];
            TRY(simulation_measure(group->members[r], m));
            out[r * count + i] = (fgdsweep_metrics){m[METRIC_MSE], m[METRIC_MSPE], m[METRIC_BIAS]};
        }
    }
    return STATUS_OK;
}

static status simulate(const fgdsweep_config *self, uint64_t first, size_t count,
                       const uint64_t *steps, size_t step_count, fgdsweep_metrics *out)
{
    TRY(check_request(self, &steps, step_count, out));
    if ((double)first + (double)count > LIMIT_REPLICATES)
        return REJECT("replicates are limited to the first %.0f", LIMIT_REPLICATES);
    host_settings saved;
    TRY(host_enter(&saved));
    SCOPED(cohort_destroy) cohort group = {0};
    status result =
        cohort_create(&group, self->job.shared, &self->point->config, self->kernels, count);
    for (size_t r = 0; result == STATUS_OK && r < count; r += group.count) {
        cohort_start(&group, first + r, count - r);
        result = measure_replicates(&group, steps, step_count, out + r * step_count);
    }
    host_leave(&saved);
    return result;
}

fgdsweep_status fgdsweep_simulate(const fgdsweep_config *config, uint64_t first, size_t count,
                                  const uint64_t *steps, size_t step_count, fgdsweep_metrics *out)
{
    return (fgdsweep_status)simulate(config, first, count, steps, step_count, out);
}

static status predict_into(const fgdsweep_config *self, const uint64_t *steps, size_t count,
                           fgdsweep_prediction *out)
{
    TRY(check_request(self, &steps, count, out));
    host_settings saved;
    TRY(host_enter(&saved));
    SCOPED(free_pointer) prediction *p = NULL;
    status result = ALLOCATE(p, count);
    if (result == STATUS_OK)
        result = predict(self->job.shared, &self->point->config, steps, count, p);
    for (size_t i = 0; result == STATUS_OK && i < count; i++)
        out[i] = (fgdsweep_prediction){
            p[i].mean[METRIC_MSE],  p[i].mse_sd,
            p[i].mean[METRIC_MSPE], p[i].mean[METRIC_BIAS],
            p[i].bias_sd,           p[i].mse_bound,
            p[i].mspe_bound,        (fgdsweep_theory)MIN(p[i].kind, THEORY_APPROXIMATE)};
    host_leave(&saved);
    return result;
}

fgdsweep_status fgdsweep_predict(const fgdsweep_config *config, const uint64_t *steps,
                                 size_t step_count, fgdsweep_prediction *out)
{
    return (fgdsweep_status)predict_into(config, steps, step_count, out);
}
