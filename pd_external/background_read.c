#include "background_read.h"

#include <stdlib.h>

#ifdef _WIN32
#include <process.h>
#include <windows.h>
#else
#include <pthread.h>
#include <time.h>
#endif

static void run(void *context)
{
    background_read *self = context;
    engine_free(self->retired);
    self->loaded = engine_load(&self->order, self->error);
    background_read_release(self);
}

#ifdef _WIN32
void background_read_nap(void) { Sleep(1); }

static bool start_thread(background_read *self) { return _beginthread(run, 0, self) != (uintptr_t)-1; }
#else
void background_read_nap(void) { nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL); }

static void *run_posix(void *context)
{
    run(context);
    return NULL;
}

/* A new thread would inherit Pd's real-time priority, and could then keep the audio from running. */
static bool start_thread(background_read *self)
{
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
    pthread_attr_setschedpolicy(&attributes, SCHED_OTHER);
    bool has_started = pthread_create(&thread, &attributes, run_posix, self) == 0 ||
                       (pthread_attr_setinheritsched(&attributes, PTHREAD_INHERIT_SCHED) == 0 &&
                        pthread_create(&thread, &attributes, run_posix, self) == 0); /* a sandbox may forbid it */
    pthread_attr_destroy(&attributes);
    return has_started;
}
#endif

background_read *background_read_start(const engine_order *order, engine *retired)
{
    background_read *self = calloc(1, sizeof *self);
    if (self) {
        self->order = *order;
        self->retired = retired;
        atomic_store(&self->holders, 2);
        if (start_thread(self))
            return self;
    }
    free(self);
    engine_free(retired);
    return NULL;
}

bool background_read_is_done(background_read *self) { return atomic_load(&self->holders) == 1; }

void background_read_release(background_read *self)
{
    if (self && atomic_fetch_sub(&self->holders, 1) == 1) {
        engine_free(self->loaded);
        free(self);
    }
}
