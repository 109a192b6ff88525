#include "thread.h"

enum { STACK_BYTES = 4 << 20 }; /* macOS would give an eighth of this */

#ifdef _WIN32
#include <process.h>
#include <windows.h>

/* 64-bit Windows has one calling convention, so a result that is not wanted does no harm. */
bool thread_start(void *(*run)(void *), void *context)
{
    return _beginthread((void (*)(void *))(void (*)(void))run, STACK_BYTES, context) != (uintptr_t)-1;
}

void thread_nap(void) { Sleep(1); }

#else
#include <pthread.h>
#include <time.h>

/* A new thread would inherit Pd's real-time priority, and could then keep the audio from running. */
bool thread_start(void *(*run)(void *), void *context)
{
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
    pthread_attr_setschedpolicy(&attributes, SCHED_OTHER);
    bool has_started = pthread_create(&thread, &attributes, run, context) == 0 ||
                       (pthread_attr_setinheritsched(&attributes, PTHREAD_INHERIT_SCHED) == 0 &&
                        pthread_create(&thread, &attributes, run, context) == 0); /* a sandbox may forbid it */
    pthread_attr_destroy(&attributes);
    return has_started;
}

void thread_nap(void) { nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL); }
#endif
