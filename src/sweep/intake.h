/* What rank 0 takes in: the work that the folder holds, and the payloads of results. */
#pragma once

#include "sweep/searches.h"
#include "sweep/task.h"

/* Takes the replicates and states that the folder holds. Damage goes into the job's notices. */
status intake_resume(const sweep *s);
/* Takes the steps and predictions that the store holds. */
status intake_recall(const sweep *s);
/* Steps and predictions go to the store too, values to the journal, and states to their files. */
status intake_store(const sweep *s, search_board *searches, work_kind kind, const char *payload,
                    size_t size);
/* Flushes the journal, and removes the states that it has made needless. */
status intake_sync(const sweep *s);
/* The answer reaches the disk with the next flush of the store. */
status intake_answer(const sweep *s, size_t question, step_answer answer);
