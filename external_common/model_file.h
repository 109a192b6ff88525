/* A model's bytes, from the built-in table, the host, the learner or a file, and to a file. */
#ifndef MODEL_FILE_H
#define MODEL_FILE_H

#include <stdbool.h>

#include "eventtracker.h"
#include "host.h"

/* The build generates this table from the package's models. A NULL name ends it. */
typedef struct built_in_model {
    const char *name;
    const unsigned char *bytes;
    size_t size;
} built_in_model;
extern const built_in_model built_in_models[];

/* A host that finds a model gives its path, or reads it itself and gives its bytes. */
typedef struct model_file {
    char name[HOST_PATH_BYTES]; /* as the user gave it */
    char path[HOST_PATH_BYTES]; /* UTF-8 */
    unsigned char *bytes;       /* from malloc */
    size_t size;
} model_file;

const built_in_model *model_file_built_in(const char *name); /* NULL if there is none */

/* Fills in the bytes, unless they are there: from the path or, with none, from the built-in model of that name.
 * Returns false with `error` filled if it cannot. */
bool model_file_read(model_file *self, char error[ET_MESSAGE_BYTES]);
/* Fills it with a copy of `bytes`. */
bool model_file_fill(model_file *self, const unsigned char *bytes, size_t size, char error[ET_MESSAGE_BYTES]);
/* `message` says where the file went, or why it did not. */
bool model_file_write(const model_file *self, const char *path, char message[ET_MESSAGE_BYTES]);

#endif
