/* What master and workers send each other. Ranks run the same program on the same architecture,
 * so structures travel as they lie in memory. */
#pragma once

#include "config/config.h"
#include "theory/prediction.h"
#include "tuning/pilot.h"

/* Tuning is by theory; a search has pilots run. */
typedef enum { WORK_TUNING, WORK_PILOTS, WORK_THEORY, WORK_SIMULATION } work_kind;

/* A task is its assignment's number, then one or more slices of one kind, for one thread. Each
 * slice is followed by its steps, their checkpoints, and `state_count` numbers: a replicate's state
 * to resume from. */
typedef struct {
    work_kind kind;
    config config;
    uint64_t first, count; /* replicates; or `first` is the question, or the order for pilots */
    pilot_plan pilots;
    uint64_t step_count;
    uint64_t position, state_count;
    double cost; /* estimated seconds */
} slice;

/* Followed by the payload (journal records, or findings), then any error message. */
typedef struct {
    work_kind kind;
    uint64_t assignment;
    status outcome;
    bool last; /* of its task, so the thread is free */
    uint64_t payload_size;
    double cost_done, seconds; /* since the task's previous result */
} result_header;

/* This, and then so many doubles: the answer to a question, the outcomes of some pilots, or a
 * trajectory's predictions. */
typedef struct {
    uint64_t subject; /* the slice's `first`, or the trajectory's key */
    uint64_t count;
} finding;
