/* Carries events from the audio thread to the host's clock: a ring with one writer, one reader and no lock. */
#ifndef EVENT_QUEUE_H
#define EVENT_QUEUE_H

#include <stdatomic.h>
#include <stdbool.h>

#include "eventtracker.h"

/* A power of two, so that the counts may wrap. Half of it is kept for notes. */
enum { EVENT_QUEUE_SLOTS = 2048 };

/* A lesson's events. The first has the sound's name as its label, and its count of hits as its velocity. */
enum { EVENT_HEARD = -1, EVENT_LESSON_FULL = -2 };

typedef struct queued_event {
    et_event event;
    unsigned stamp;                 /* the count of samples at the end of its block */
    bool is_pitched, is_polyphonic; /* kept here because either may change before the event leaves */
} queued_event;

typedef struct event_queue {
    atomic_uint pushed, popped;
    queued_event slots[EVENT_QUEUE_SLOTS];
} event_queue;

static inline unsigned event_queue_length(event_queue *self)
{
    return atomic_load(&self->pushed) - atomic_load(&self->popped);
}

static inline bool event_queue_push(event_queue *self, const queued_event *item)
{
    if (event_queue_length(self) == EVENT_QUEUE_SLOTS)
        return false;
    self->slots[atomic_load(&self->pushed) % EVENT_QUEUE_SLOTS] = *item;
    atomic_fetch_add(&self->pushed, 1);
    return true;
}

static inline bool event_queue_pop(event_queue *self, queued_event *item)
{
    if (event_queue_length(self) == 0)
        return false;
    *item = self->slots[atomic_load(&self->popped) % EVENT_QUEUE_SLOTS];
    atomic_fetch_add(&self->popped, 1);
    return true;
}

#endif
