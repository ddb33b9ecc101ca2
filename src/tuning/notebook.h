/* The verdicts of a search so far. A search is a function of its question, so one that is given the
 * notes of a stopped one retraces its path at once, and goes on to the same choice. */
#pragma once

#include "base/hash.h"
#include "base/memory.h"

/* Zeroed means empty. */
typedef struct {
    memo known;
    LIST(double) unsaved;       /* a key and a value for each note; whoever saves them empties it */
    void (*offer)(void *owner); /* is called whenever the notes make sense by themselves */
    void *owner;
} notebook;

bool notebook_find(const notebook *book, uint64_t key, double *value);
status notebook_write(notebook *book, uint64_t key, double value);
/* The same, as the last note of a verdict. */
status notebook_conclude(notebook *book, uint64_t key, double value);
/* Takes back a pair of numbers from `unsaved`. */
status notebook_restore(notebook *book, double saved_key, double value);
void notebook_free(notebook *book);
