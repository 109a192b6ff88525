#include "model_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#endif

const built_in_model *model_file_built_in(const char *name)
{
    for (const built_in_model *model = built_in_models; model->name; model++)
        if (strcmp(model->name, name) == 0)
            return model;
    return NULL;
}

static FILE *open_utf8(const char *path)
{
#ifdef _WIN32
    wchar_t wide[HOST_PATH_BYTES];
    return MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, HOST_PATH_BYTES) ? _wfopen(wide, L"rb") : NULL;
#else
    return fopen(path, "rb");
#endif
}

static bool read_path(model_file *self, char *error)
{
    const size_t capacity = (size_t)ET_MAX_MODEL_BYTES + 1; /* pages that stay unwritten cost nothing */
    FILE *file = open_utf8(self->path);
    self->bytes = file ? malloc(capacity) : NULL;
    self->size = self->bytes ? fread(self->bytes, 1, capacity, file) : 0;
    bool is_read = self->bytes && !ferror(file);
    if (!is_read)
        snprintf(error, ET_MESSAGE_BYTES, "cannot read the file (%s)", strerror(errno));
    if (file)
        fclose(file);
    unsigned char *shrunk = is_read ? realloc(self->bytes, self->size + 1) : NULL;
    if (shrunk)
        self->bytes = shrunk;
    return is_read;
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
    if (!built_in) {
        list_built_ins(error);
        return false;
    }
    self->size = built_in->size;
    self->bytes = malloc(self->size);
    if (self->bytes)
        memcpy(self->bytes, built_in->bytes, self->size);
    else
        snprintf(error, ET_MESSAGE_BYTES, "out of memory");
    return self->bytes != NULL;
}
