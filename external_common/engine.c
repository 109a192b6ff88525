#include "engine.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#endif

/* A tracker starts at a rate that it is sure to accept: a host may not know its own before its audio starts. */
static const double SAFE_RATE_HZ = 48000;

const built_in_model *engine_find_built_in(const char *name)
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

static et_model *read_model(const char *path, char *error)
{
    const size_t capacity = (size_t)ET_MAX_MODEL_BYTES + 1; /* pages that stay unwritten cost nothing */
    et_model *model = NULL;
    FILE *file = open_utf8(path);
    unsigned char *bytes = file ? malloc(capacity) : NULL;
    size_t size = bytes ? fread(bytes, 1, capacity, file) : 0;
    if (bytes && !ferror(file))
        model = et_model_parse(bytes, size, error);
    else
        snprintf(error, ET_MESSAGE_BYTES, "cannot read the file (%s)", strerror(errno));
    free(bytes);
    if (file)
        fclose(file);
    return model;
}

static et_model *find_model(const engine_order *order, char *error)
{
    if (order->path[0])
        return read_model(order->path, error);
    const built_in_model *built_in = engine_find_built_in(order->name);
    if (built_in)
        return et_model_parse(built_in->bytes, built_in->size, error);

    int used = snprintf(error, ET_MESSAGE_BYTES, "no such file beside the patch or on the search path");
    for (built_in = built_in_models; built_in->name && used < ET_MESSAGE_BYTES; built_in++)
        used += snprintf(error + used, (size_t)(ET_MESSAGE_BYTES - used), "%s %s",
                         built_in == built_in_models ? "; the built-in models are" : ",", built_in->name);
    return NULL;
}

engine *engine_load(const engine_order *order, char error[ENGINE_ERROR_BYTES])
{
    char cause[ET_MESSAGE_BYTES] = "out of memory";
    engine *self = calloc(1, sizeof *self);
    if (self)
        self->model = find_model(order, cause);
    if (self && self->model)
        self->tracker = et_tracker_new(self->model, SAFE_RATE_HZ, order->sink, order->context, cause);
    if (!self || !self->tracker) {
        snprintf(error, ENGINE_ERROR_BYTES, "%s: %s", order->name, cause);
        engine_free(self);
        return NULL;
    }
    et_tracker_set_rate(self->tracker, order->rate_hz, cause); /* here, to spare the audio thread the work */
    memcpy(self->name, order->name, sizeof self->name);
    return self;
}

void engine_free(engine *list)
{
    while (list) {
        engine *next = list->next;
        et_tracker_free(list->tracker);
        et_model_free(list->model);
        free(list);
        list = next;
    }
}
