#include "config/step_sizes/schedule.h"

static double cooldown_length(const config *c)
{
    return (double)(config_steps(c) - c->cooldown_from);
}

static double cooled_samples(const config *c, double k)
{
    return fmax(0, k - (double)(c->batch + c->cooldown_from));
}

static uint64_t stage_at(const config *c, double k)
{
    return (uint64_t)cooled_samples(c, k) * c->stages / (config_steps(c) - c->cooldown_from);
}

double schedule_cooling(const config *c, double k)
{
    if (c->schedule == SCHEDULE_NONE)
        return 1;
    if (c->schedule == SCHEDULE_HALVING)
        return ldexp(1, -(int)fmin((double)stage_at(c, k), c->stages));
    const double left = fmax(0, cooldown_length(c) - cooled_samples(c, k)) / cooldown_length(c);
    if (c->schedule == SCHEDULE_LINEAR)
        return left;
    if (c->schedule == SCHEDULE_EXPONENTIAL)
        return pow(c->cooldown_to, 1 - left);
    const double sine = sin(M_PI / 2 * left); /* 1 + cos would cancel at the end */
    return sine * sine;
}

static double uncooled_step(const config *c, double k)
{
    const double base = c->step_offset + k;
    double step = c->step_scale / c->repeats;
    if (c->step_power != 0)
        step /= c->step_power == 1 ? base : pow(base, c->step_power);
    return k < (double)c->warmup ? step * (k / (double)c->warmup) : step;
}

double config_step_size(const config *c, double k)
{
    return uncooled_step(c, k) * schedule_cooling(c, k);
}

/* During the warm-up, k / (offset + k)^power rises to its end, or else to offset / (power - 1). */
double largest_step_from(const config *c, double k)
{
    const double peak = c->step_power > 1 ? c->step_offset / (c->step_power - 1) : INFINITY;
    return uncooled_step(c, fmax(k, fmin(peak, (double)c->warmup))) * schedule_cooling(c, k);
}

static double next_cooling(const config *c, double k)
{
    const uint64_t start = c->batch + c->cooldown_from, length = config_steps(c) - c->cooldown_from;
    const double end = (double)config_steps(c) + 1;
    if (c->schedule == SCHEDULE_NONE || k >= end)
        return INFINITY;
    if (c->schedule != SCHEDULE_HALVING)
        return k <= (double)start ? fmin((double)start + 1, end) : end;
    const uint64_t next = start + ((stage_at(c, k) + 1) * length + c->stages - 1) / c->stages;
    return fmin((double)next, end);
}

double schedule_next_change(const config *c, double k)
{
    return fmin(c->warmup && k <= (double)c->warmup ? (double)c->warmup + 1 : INFINITY,
                next_cooling(c, k));
}
