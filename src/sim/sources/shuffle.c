#include "sim/sources/shuffle.h"

#include "base/memory.h"

#include <string.h>

struct shuffle {
    size_t count, settled;
    uint64_t pass;
    uint32_t replicate;
    size_t items[]; /* 0 while a place has its own item, else its item plus one */
};

shuffle *shuffle_create(size_t count)
{
    shuffle *order = allocate(1, sizeof(shuffle) + count * sizeof(size_t));
    if (order)
        order->count = count;
    return order;
}

static size_t item_at(const shuffle *order, size_t place)
{
    return order->items[place] ? order->items[place] - 1 : place;
}

size_t shuffle_pick(shuffle *order, stream_name name, uint64_t draw)
{
    const size_t count = order->count;
    if (order->pass != draw / count || order->replicate != name.replicate) {
        *order = (shuffle){count, 0, draw / count, name.replicate};
        memset(order->items, 0, count * sizeof *order->items);
    }
    for (; order->settled <= draw % count; order->settled++) {
        const size_t place = order->settled;
        const size_t other = place + random_below(name, order->pass * count + place, count - place),
                     item = item_at(order, other);
        order->items[other] = item_at(order, place) + 1;
        order->items[place] = item + 1;
    }
    return item_at(order, draw % count);
}
