/* Messages of any size between two ranks, in order. No call waits for the other side, which may be
 * frozen. */
#pragma once

#include "base/base.h"

typedef enum {
    TAG_TASK = 1,
    TAG_STOP,   /* asks for early last results */
    TAG_END,    /* no more tasks will come */
    TAG_REDUCE, /* all ranks are ready, so their tallies are wanted; */
    TAG_LEAVE,  /* or they are not */
    TAG_RESULT,
    TAG_ALIVE, /* also stands for each early part of a long message */
    TAG_READY, /* answers TAG_END */
    TAG_BUILD,
    TAG_GRID, /* the checkpoints, 0 until they are known; the metrics; the files that are new to the
                 grid */
} message_tag;

/* Takes the message over; NULL is an empty one. */
void message_send(int rank, message_tag tag, buffer *message);
/* Moves sends along; true while some are under way. */
bool messages_sending(void);
/* Waits for them, before comm_finish; `outcome` is the exit code, should they never arrive. */
void messages_drain(status outcome);
/* False if nothing has arrived. */
bool message_receive(int *rank, message_tag *tag, buffer *message);
