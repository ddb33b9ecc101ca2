#include "sweep/searches.h"

#include "sweep/intake.h"

typedef struct open_search {
    step_search search;
    size_t awaited; /* batches of this round */
    double ordered,
        foreseen; /* estimated seconds: of all batches so far, and of the whole search */
} open_search;

static open_search *search_of(const search_board *board, size_t order)
{
    return board->by_question.items[board->orders.items[order].question];
}

static uint64_t key_of_order(const search_board *board, const sweep *s, size_t order)
{
    const pilot_order *o = &board->orders.items[order];
    return hash_u64(s->job->questions.items[o->question].key,
                    batch_key(&search_of(board, order)->search.log, o->batch));
}

static void foresee(search_board *board, open_search *open, double seconds)
{
    board->cost_change += seconds - open->foreseen;
    open->foreseen = seconds;
}

static void close_search(search_board *board, size_t question)
{
    open_search *open = board->by_question.items[question];
    if (open)
        trials_free(&open->search.log);
    free(open);
    board->by_question.items[question] = NULL;
}

static status conclude(search_board *board, const sweep *s, size_t question)
{
    open_search *open = board->by_question.items[question];
    const trial_log *log = &open->search.log;
    SCOPED(free_pointer) trial_summary *rows = NULL;
    size_t count = 0;
    TRY(ALLOCATE(rows, log->trials.count));
    for (size_t i = 0; i < log->trials.count; i++)
        if (log->trials.items[i].length != RUN_NONE)
            rows[count++] = trials_summary(log, i);
    store_put(s->store, key_of_trials(s->job->questions.items[question].key), (const double *)rows,
              count * sizeof *rows / sizeof(double));

    const step_answer answer = open->search.answer;
    board->has_saved = true;
    foresee(board, open, open->ordered);
    close_search(board, question);
    return intake_answer(s, question, answer);
}

/* Shards start at different places in a round, and take the rest from their store. */
static status go_on(search_board *board, const sweep *s, size_t question)
{
    open_search *open = board->by_question.items[question];
    trial_log *log = &open->search.log;
    log->wanted.count = 0;
    const status result = search_advance(&open->search);
    if (result != STATUS_UNDECIDED)
        return result == STATUS_OK ? conclude(board, s, question) : result;

    const double before = open->ordered;
    open->awaited = log->wanted.count;
    for (size_t i = 0, start = s->shard * open->awaited / MAX(s->shards, 1); i < open->awaited;
         i++) {
        const pilot_batch batch = log->wanted.items[(start + i) % open->awaited];
        const double cost = batch_seconds(log, batch);
        TRY(APPEND(board->orders, (pilot_order){question, batch, cost, false}));
        open->ordered += cost;
    }
    /* A search that outgrows its estimate is likely to need another such round. */
    foresee(board, open, fmax(open->foreseen, open->ordered + (open->ordered - before) / 2));
    return STATUS_OK;
}

status searches_begin(search_board *board, const sweep *s, size_t question)
{
    const config *c = &s->job->questions.items[question].config;
    while (board->by_question.count <= question)
        TRY(APPEND(board->by_question, NULL));
    TRY(ALLOCATE(board->by_question.items[question], 1));
    open_search *open = board->by_question.items[question];
    open->foreseen = tune_seconds(s->job->shared, c);
    TRY(search_open(&open->search, s->job->shared, c));
    return go_on(board, s, question);
}

/* Another shard may have answered the question meanwhile. */
bool searches_lack(const search_board *board, const sweep *s, size_t order)
{
    const pilot_order *o = &board->orders.items[order];
    return !o->is_done && !s->job->questions.items[o->question].answered;
}

config searches_config(const search_board *board, size_t order, pilot_plan *plan)
{
    return batch_config(&search_of(board, order)->search.log, board->orders.items[order].batch,
                        plan);
}

status searches_take(search_board *board, const sweep *s, size_t order, const char *outcomes)
{
    if (!searches_lack(board, s, order))
        return STATUS_OK;
    pilot_order *o = &board->orders.items[order];
    open_search *open = search_of(board, order);
    memcpy(batch_outcomes(&open->search.log, o->batch), outcomes,
           o->batch.count * sizeof(pilot_outcome));
    o->is_done = true;
    TRY(APPEND(board->unsaved, order));
    return --open->awaited ? STATUS_OK : go_on(board, s, o->question);
}

status searches_need(search_board *board, const sweep *s, size_t order, bool *is_needed)
{
    record stored = {0};
    if ((*is_needed = searches_lack(board, s, order)))
        TRY(store_read(s->store, key_of_order(board, s, order), &stored));
    if (!stored.count)
        return STATUS_OK;
    *is_needed = false;
    board->cost_change -= board->orders.items[order].cost;
    return searches_take(board, s, order, stored.numbers);
}

status searches_save(search_board *board, const sweep *s)
{
    while (board->unsaved.count) {
        const size_t order = board->unsaved.items[--board->unsaved.count];
        const open_search *open = search_of(board, order);
        const pilot_batch batch = board->orders.items[order].batch;
        if (!open || open->search.log.trials.items[batch.trial].length == RUN_NONE ||
            store_has(s->store, key_of_order(board, s, order)))
            continue;
        board->has_saved = true;
        store_put(s->store, key_of_order(board, s, order),
                  (const double *)batch_outcomes(&open->search.log, batch),
                  batch.count * sizeof(pilot_outcome) / sizeof(double));
    }
    return store_flush(s->store);
}

void searches_free(search_board *board)
{
    for (size_t question = 0; question < board->by_question.count; question++)
        close_search(board, question);
    free(board->by_question.items);
    free(board->orders.items);
    free(board->unsaved.items);
}
