#include "sim/sources/shuffle.h"

struct shuffle {
    size_t count, settled;
    uint64_t pass;
    uint32_t replicate;
    size_t items[];
};

shuffle *shuffle_create(size_t count)
{
    shuffle *order = allocate(1, sizeof(shuffle) + count * sizeof(size_t));
    if (order)
        order->count = count;
    return order;
}

/* A tile of places at once, so that the misses in the cache overlap. */
static void settle_more(shuffle *order, const kernel_table *kernels, stream_name name)
{
    const size_t first = order->settled, count = order->count, places = MIN(TILE, count - first);
    uint64_t bits[TILE];
    size_t others[TILE];
    kernels->pick_bits(name, order->pass * count + first, bits);
    for (size_t i = 0; i < places; i++) {
        others[i] = first + i + pick_below(bits[i], count - first - i);
        __builtin_prefetch(&order->items[others[i]]);
    }
    for (size_t i = 0; i < places; i++) {
        const size_t item = order->items[others[i]];
        order->items[others[i]] = order->items[first + i];
        order->items[first + i] = item;
    }
    order->settled += places;
}

void shuffle_pick(shuffle *order, const kernel_table *kernels, stream_name name,
                  uint64_t first_draw, size_t draws, size_t *picks)
{
    const size_t count = order->count;
    for (size_t done = 0, taken; done < draws; done += taken) {
        const uint64_t pass = (first_draw + done) / count, place = (first_draw + done) % count;
        if (!order->settled || order->pass != pass || order->replicate != name.replicate) {
            *order = (shuffle){count, 0, pass, name.replicate};
            for (size_t i = 0; i < count; i++)
                order->items[i] = i;
        }
        taken = MIN(draws - done, count - place);
        while (order->settled < place + taken)
            settle_more(order, kernels, name);
        memcpy(picks + done, order->items + place, taken * sizeof *picks);
    }
}
