#include "tuning/notebook.h"

#include <stdlib.h>

enum { DROPPED_BITS = 11 }; /* of a key, so that a double holds it */

bool notebook_find(const notebook *book, uint64_t key, double *value)
{
    return memo_find(&book->known, key >> DROPPED_BITS, value);
}

status notebook_restore(notebook *book, double saved_key, double value)
{
    return memo_keep(&book->known, (uint64_t)saved_key, value);
}

status notebook_write(notebook *book, uint64_t key, double value)
{
    const double saved_key = (double)(key >> DROPPED_BITS);
    TRY(notebook_restore(book, saved_key, value));
    TRY(RESERVE(book->unsaved, book->unsaved.count + 2));
    book->unsaved.items[book->unsaved.count++] = saved_key;
    book->unsaved.items[book->unsaved.count++] = value;
    return STATUS_OK;
}

status notebook_conclude(notebook *book, uint64_t key, double value)
{
    TRY(notebook_write(book, key, value));
    if (book->offer)
        book->offer(book->owner);
    return STATUS_OK;
}

void notebook_free(notebook *book)
{
    memo_free(&book->known);
    free(book->unsaved.items);
}
