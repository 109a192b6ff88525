/* A model with a tracker of its own: the unit that is loaded off the audio thread and then swapped in whole. */
#ifndef ENGINE_H
#define ENGINE_H

#include <stdbool.h>

#include "eventtracker.h"
#include "host.h"

enum { ENGINE_ERROR_BYTES = HOST_PATH_BYTES + ET_MESSAGE_BYTES + 16 };

/* The build generates this table from pyext/eventtracker/models/. A NULL name ends it. */
typedef struct built_in_model {
    const char *name;
    const unsigned char *bytes;
    size_t size;
} built_in_model;
extern const built_in_model built_in_models[];

/* Plain data: all that another thread needs to load an engine. */
typedef struct engine_order {
    char name[HOST_PATH_BYTES]; /* as the user gave it */
    char path[HOST_PATH_BYTES]; /* UTF-8; empty for a built-in model, or if the host found no such file */
    double rate_hz;
    et_sink sink;
    void *context;
} engine_order;

typedef struct engine {
    et_model *model;
    et_tracker *tracker;
    struct engine *next; /* in a list of retired engines */
    char name[HOST_PATH_BYTES];
} engine;

const built_in_model *engine_find_built_in(const char *name); /* NULL if there is none */

/* Reads a file and allocates. Returns NULL and fills `error` on failure. */
engine *engine_load(const engine_order *order, char error[ENGINE_ERROR_BYTES]);

/* Frees an engine and those that follow it. Accepts NULL. */
void engine_free(engine *list);

#endif
