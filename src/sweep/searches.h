/* The searches under way on rank 0. Each asks for a round of pilots, which are dealt to all ranks
 * like any other work, and goes on when the last of them is back. The pilots of a search that lasts
 * are kept in the store, so a stop loses only those that are running. */
#pragma once

#include "sweep/sweep.h"
#include "tuning/search.h"

/* One batch of pilots, as work to hand out. */
typedef struct {
    size_t question;
    pilot_batch batch;
    double cost; /* estimated seconds */
    bool is_done;
} pilot_order;

/* Zeroed means none. */
typedef struct {
    LIST(struct open_search *) by_question; /* NULL where none is under way */
    LIST(pilot_order) orders;
    size_t handed;
    LIST(size_t) unsaved; /* orders that are done */
    bool has_saved;       /* any pilot or answer */
    double
        cost_change; /* since the backlog last looked: how much dearer the searches have become */
} search_board;

status searches_begin(search_board *board, const sweep *s, size_t question);
/* Whether the order's pilots must still be run. It looks into the store first. */
status searches_need(search_board *board, const sweep *s, size_t order, bool *is_needed);
bool searches_lack(const search_board *board, const sweep *s, size_t order);
config searches_config(const search_board *board, size_t order, pilot_plan *plan);
/* Takes a batch's outcomes. After the last of a round, its search orders more, or puts its answer
 * into the store and the job. */
status searches_take(search_board *board, const sweep *s, size_t order, const char *outcomes);
/* Stores the pilots of the searches that are still under way. */
status searches_save(search_board *board, const sweep *s);
void searches_free(search_board *board);
