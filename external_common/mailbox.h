/* Carries settings from one writing thread to any readers, none of whom ever waits: a sequence lock whose
 * readers give up, and try again on their next visit, if they meet the writer. */
#ifndef MAILBOX_H
#define MAILBOX_H

#include <stdatomic.h>
#include <stdbool.h>

#include "eventtracker.h"

typedef struct mailbox {
    atomic_uint version; /* odd while the writer is at work */
    _Atomic double value[ET_MAX_PARAMETERS][ET_MAX_PARAMETER_VALUES];
} mailbox;

static inline void mailbox_write(mailbox *self, const et_settings *settings)
{
    atomic_fetch_add(&self->version, 1);
    for (int parameter = 0; parameter < ET_MAX_PARAMETERS; parameter++)
        for (int i = 0; i < ET_MAX_PARAMETER_VALUES; i++)
            atomic_store(&self->value[parameter][i], settings->value[parameter][i]);
    atomic_fetch_add(&self->version, 1);
}

/* Each value is whole, but during a write some may be old and some new. That is good enough to show them. */
static inline void mailbox_peek(mailbox *self, et_settings *settings)
{
    for (int parameter = 0; parameter < ET_MAX_PARAMETERS; parameter++)
        for (int i = 0; i < ET_MAX_PARAMETER_VALUES; i++)
            settings->value[parameter][i] = atomic_load(&self->value[parameter][i]);
}

/* Returns true, and updates `seen_version`, if it filled `settings` with a whole set that is newer. */
static inline bool mailbox_read(mailbox *self, unsigned *seen_version, et_settings *settings)
{
    unsigned version = atomic_load(&self->version);
    if (version == *seen_version || version % 2 == 1)
        return false;
    mailbox_peek(self, settings);
    if (atomic_load(&self->version) != version)
        return false;
    *seen_version = version;
    return true;
}

#endif
