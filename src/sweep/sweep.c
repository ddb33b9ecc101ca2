#include "sweep/comm.h"
#include "sweep/roles.h"

/* Only rank 0 reads files, so workers need no shared file system. */
static status share_file(catalog *shared, size_t position)
{
    const bool master = comm_rank() == 0;
    matrix m = master ? *catalog_file_at(shared, position) : (matrix){0};
    comm_broadcast(&m, sizeof m);
    const status result = comm_agree(master ? STATUS_OK : ALLOCATE(m.values, m.rows * m.columns));
    if (result != STATUS_OK) {
        free(master ? NULL : m.values);
        return result;
    }
    comm_broadcast(m.values, m.rows * m.columns * sizeof *m.values);
    return comm_agree(master ? STATUS_OK : catalog_add_file(shared, &m));
}

static status equip_worker(workshop *shop, size_t stations)
{
    TRY(catalog_create(&shop->shared));
    return ALLOCATE(shop->tallies, stations); /* pages that are never touched cost nothing */
}

static status run(sweep *s, workshop *shop, crew **team)
{
    const bool master = comm_rank() == 0;
    struct {
        size_t stations, files;
    } counts = {0};
    if (master) {
        shop->shared = s->results->job->shared;
        shop->tallies = s->results->tallies;
        counts.stations = s->results->ledger.station_count;
        counts.files = catalog_file_count(shop->shared);
    }
    comm_broadcast(&counts, sizeof counts);
    TRY(comm_agree(master ? STATUS_OK : equip_worker(shop, counts.stations)));
    for (size_t i = 0; i < counts.files; i++)
        TRY(share_file(shop->shared, i));
    TRY(comm_agree(crew_start(team, shop, s->threads)));
    status result = STATUS_OK;
    if (master)
        result = master_run(s, *team);
    else
        worker_run(*team, s->threads);
    comm_reduce_tallies(shop->tallies, counts.stations);
    return result;
}

status sweep_run(sweep *s)
{
    workshop shop = {.kernels = s->kernels,
                     .save_seconds = s->save_seconds,
                     .tally_lock = PTHREAD_MUTEX_INITIALIZER};
    crew *team = NULL;
    const status result = run(s, &shop, &team);
    crew_dismiss(team);
    if (comm_rank() != 0) {
        catalog_destroy(shop.shared);
        free(shop.tallies);
    }
    return result;
}
