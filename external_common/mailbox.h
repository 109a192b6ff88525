/* Carries settings from one writing thread to any readers, none of whom ever waits for it. The writer fills the
 * spare one of two copies and then turns it to the readers. The copies are kept as 32-bit words, because a 32-bit
 * Raspberry Pi has no wider atomics without a lock. */
#ifndef MAILBOX_H
#define MAILBOX_H

#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>

#include "eventtracker.h"

enum { MAILBOX_WORDS = sizeof(et_settings) / sizeof(unsigned) };

typedef struct mailbox {
    atomic_uint version; /* counts the writes; its last bit says which copy is whole */
    atomic_uint copies[2][MAILBOX_WORDS];
} mailbox;

static inline void mailbox_write(mailbox *self, const et_settings *settings)
{
    unsigned words[MAILBOX_WORDS], version = atomic_load(&self->version) + 1;
    memcpy(words, settings, sizeof words);
    for (int i = 0; i < MAILBOX_WORDS; i++)
        atomic_store(&self->copies[version % 2][i], words[i]);
    atomic_store(&self->version, version);
}

/* Returns false, and leaves `settings` alone, if a write overtook the reading. */
static inline bool mailbox_copy(mailbox *self, unsigned version, et_settings *settings)
{
    unsigned words[MAILBOX_WORDS];
    for (int i = 0; i < MAILBOX_WORDS; i++)
        words[i] = atomic_load(&self->copies[version % 2][i]);
    if (atomic_load(&self->version) != version)
        return false;
    memcpy(settings, words, sizeof words);
    return true;
}

/* Returns true, and updates `seen_version`, if it filled `settings` with newer ones. It tries only once. */
static inline bool mailbox_read(mailbox *self, unsigned *seen_version, et_settings *settings)
{
    unsigned version = atomic_load(&self->version);
    if (version == *seen_version || !mailbox_copy(self, version, settings))
        return false;
    *seen_version = version;
    return true;
}

/* Fills `settings` with the newest, whether or not they have been seen. */
static inline void mailbox_peek(mailbox *self, et_settings *settings)
{
    while (!mailbox_copy(self, atomic_load(&self->version), settings))
        ;
}

#endif
