/* The notes that a patch believes to be sounding, in the order in which they began. */
#ifndef CHORD_H
#define CHORD_H

#include <stdbool.h>
#include <string.h>

#include "eventtracker.h"

enum { NO_PITCH = -1, MIDI_PITCHES = 128 };

typedef struct chord {
    int pitches[ET_MAX_VOICES];
    int count;
} chord;

static inline int chord_oldest(const chord *self) { return self->count ? self->pitches[0] : NO_PITCH; }

static inline int chord_newest(const chord *self) { return self->count ? self->pitches[self->count - 1] : NO_PITCH; }

/* Returns the pitch's place, or the count if it is not there. */
static inline int chord_find(const chord *self, int pitch)
{
    int place = 0;
    while (place < self->count && self->pitches[place] != pitch)
        place++;
    return place;
}

static inline bool chord_has(const chord *self, int pitch) { return chord_find(self, pitch) < self->count; }

/* There must be room. */
static inline void chord_add(chord *self, int pitch) { self->pitches[self->count++] = pitch; }

/* Returns false if the pitch was not there. */
static inline bool chord_remove(chord *self, int pitch)
{
    int place = chord_find(self, pitch);
    if (place == self->count)
        return false;
    self->count--;
    memmove(self->pitches + place, self->pitches + place + 1, (size_t)(self->count - place) * sizeof(int));
    return true;
}

#endif
