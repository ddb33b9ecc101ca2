#include "stats/quantiles.h"

static const double levels[QUANTILE_COUNT] = {0.5, 0.1, 0.9};

/* Each quantile lies between two order statistics. */
static uint64_t rank_of(size_t target, uint64_t count)
{
    return MIN((uint64_t)((double)(count - 1) * levels[target / 2]) + target % 2, count - 1);
}

static quantiles interpolate(const double found[SIEVE_TARGETS], uint64_t count)
{
    quantiles q;
    for (size_t i = 0; i < QUANTILE_COUNT; i++) {
        const double place = (double)(count - 1) * levels[i], low = found[2 * i];
        const double share = place - floor(place), high = found[2 * i + 1]; /* may be infinite */
        q.at[i] = !count ? NAN : share > 0 && high > low ? low + share * (high - low) : low;
    }
    return q;
}

/* Hoare's selection: puts the value of that rank in its place, with none larger before it. */
static void select_rank(double *values, ptrdiff_t count, ptrdiff_t rank)
{
    for (ptrdiff_t low = 0, high = count - 1; low < high;) {
        const double pivot = values[rank];
        ptrdiff_t i = low, j = high;
        while (i <= j) {
            while (values[i] < pivot)
                i++;
            while (pivot < values[j])
                j--;
            if (i <= j) {
                const double larger = values[i];
                values[i++] = values[j];
                values[j--] = larger;
            }
        }
        low = j < rank ? i : low;
        high = rank < i ? j : high;
    }
}

quantiles quantiles_of(double *values, size_t count)
{
    enum { FEW = 24 }; /* tables with a million rows have mostly few replicates */
    for (size_t end = 1; count <= FEW && end < count; end++)
        for (size_t i = end; i; i--) {
            const double a = values[i - 1], b = values[i];
            values[i - 1] = MIN(a, b);
            values[i] = MAX(a, b);
        }
    double found[SIEVE_TARGETS] = {0};
    for (size_t t = 0; count && t < SIEVE_TARGETS; t++) {
        if (count > FEW)
            select_rank(values, (ptrdiff_t)count, (ptrdiff_t)rank_of(t, count));
        found[t] = values[rank_of(t, count)];
    }
    return interpolate(found, count);
}

#define SIGN_BIT (UINT64_C(1) << 63)

/* Doubles are in the order of their bits, once the negative ones are turned round. */
void sieve_offer(sieve *s, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits = bits & SIGN_BIT ? ~bits : bits | SIGN_BIT;
    bits >>= SIEVE_BITS * (SIEVE_PASSES - 1 - s->pass);
    s->count += !s->pass;
    for (size_t t = 0; t < SIEVE_TARGETS; t++)
        if (bits >> SIEVE_BITS == s->prefix[t])
            s->histogram[t][bits % (1 << SIEVE_BITS)]++;
}

void sieve_end_pass(sieve *s)
{
    for (size_t t = 0; s->count && t < SIEVE_TARGETS; t++) {
        uint64_t digit = 0, rank = s->pass ? s->rank[t] : rank_of(t, s->count);
        while (digit + 1 < COUNT_OF(s->histogram[t]) && rank >= s->histogram[t][digit])
            rank -= s->histogram[t][digit++];
        s->rank[t] = rank;
        s->prefix[t] = s->prefix[t] << SIEVE_BITS | digit;
    }
    memset(s->histogram, 0, sizeof s->histogram);
    s->pass++;
}

quantiles sieve_quantiles(const sieve *s)
{
    double found[SIEVE_TARGETS];
    for (size_t t = 0; t < SIEVE_TARGETS; t++) {
        const uint64_t bits = s->prefix[t] & SIGN_BIT ? s->prefix[t] ^ SIGN_BIT : ~s->prefix[t];
        memcpy(&found[t], &bits, sizeof bits);
    }
    return interpolate(found, s->count);
}
