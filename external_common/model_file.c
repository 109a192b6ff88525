#include "model_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "disk.h"

const built_in_model *model_file_built_in(const char *name)
{
    for (const built_in_model *model = built_in_models; model->name; model++)
        if (strcmp(model->name, name) == 0)
            return model;
    return NULL;
}

static bool read_path(model_file *self, char *error)
{
    self->bytes = disk_read(self->path, (size_t)ET_MAX_MODEL_BYTES + 1, &self->size);
    if (!self->bytes)
        snprintf(error, ET_MESSAGE_BYTES, "cannot read the file (%s)", strerror(errno));
    return self->bytes != NULL;
}

static void list_built_ins(char *error)
{
    int used = snprintf(error, ET_MESSAGE_BYTES, "no such file beside the patch or on the search path");
    for (const built_in_model *model = built_in_models; model->name && used < ET_MESSAGE_BYTES; model++)
        used += snprintf(error + used, (size_t)(ET_MESSAGE_BYTES - used), "%s %s",
                         model == built_in_models ? "; the built-in models are" : ",", model->name);
}

bool model_file_read(model_file *self, char error[ET_MESSAGE_BYTES])
{
    if (self->bytes)
        return true;
    if (self->path[0])
        return read_path(self, error);
    const built_in_model *built_in = model_file_built_in(self->name);
    if (!built_in)
        list_built_ins(error);
    return built_in && model_file_fill(self, built_in->bytes, built_in->size, error);
}

bool model_file_fill(model_file *self, const unsigned char *bytes, size_t size, char error[ET_MESSAGE_BYTES])
{
    self->size = size;
    self->bytes = malloc(size);
    if (self->bytes)
        memcpy(self->bytes, bytes, size);
    else
        snprintf(error, ET_MESSAGE_BYTES, "out of memory");
    return self->bytes != NULL;
}

bool model_file_write(const model_file *self, const char *path, char message[ET_MESSAGE_BYTES])
{
    bool is_written = disk_replace(path, self->bytes, self->size);
    if (is_written)
        snprintf(message, ET_MESSAGE_BYTES, "wrote %.*s", ET_MESSAGE_BYTES - 8, path);
    else
        snprintf(message, ET_MESSAGE_BYTES, "cannot write it (%s); choose another name or folder", strerror(errno));
    return is_written;
}
