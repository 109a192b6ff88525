/* Clocks, qelems and deferred calls: what Max ties to one thread or another. */
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "test_host.h"

enum { MAX_CLOCKS = 8 };

/* Relaxed, so that the host adds no ordering between threads that would hide a race from ThreadSanitizer. */
#define GET(variable) atomic_load_explicit(&(variable), memory_order_relaxed)
#define SET(variable, value) atomic_store_explicit(&(variable), value, memory_order_relaxed)

typedef struct test_clock {
    void *object;
    method tick; /* NULL once freed */
    _Atomic double due_ms;
} test_clock;

typedef void deferred_function(void *object, t_symbol *selector, short count, t_atom *atoms);

typedef struct deferred {
    struct deferred *next;
    void *object;
    method function;
    t_symbol *selector;
    short count;
    t_atom atoms[TEST_MAX_ATOMS];
} deferred;

static _Thread_local test_role role;
static test_clock clocks[MAX_CLOCKS];
static int clock_count;
static test_clock qelem; /* one is enough; it is overdue once it is set */
static _Atomic double time_ms;
static deferred *waiting[AUDIO_THREAD]; /* for the main thread and for the scheduler */
static pthread_mutex_t deferred_lock = PTHREAD_MUTEX_INITIALIZER;

void test_require(bool condition, const char *rule)
{
    if (!condition) {
        fprintf(stderr, "broken rule: %s\n", rule);
        abort();
    }
}

void test_play_role(test_role new_role) { role = new_role; }

test_role test_current_role(void) { return role; }

t_clock *clock_new(void *object, method tick)
{
    test_require(clock_count < MAX_CLOCKS, "too many clocks");
    clocks[clock_count] = (test_clock){object, tick, INFINITY};
    return (t_clock *)&clocks[clock_count++];
}

void clock_fdelay(t_clock *clock, double delay_ms)
{
    test_require(((test_clock *)clock)->tick, "a freed clock may not be set");
    SET(((test_clock *)clock)->due_ms, GET(time_ms) + delay_ms);
}

void clock_unset(t_clock *clock) { SET(((test_clock *)clock)->due_ms, INFINITY); }

void clock_getftime(double *now_ms) { *now_ms = GET(time_ms); }

void test_skip_to(double now_ms) { SET(time_ms, now_ms); }

void test_free_clock(void *clock)
{
    clock_unset(clock);
    ((test_clock *)clock)->tick = NULL;
}

static void pass_to(test_role thread, void *object, method function, t_symbol *selector, short count, t_atom *atoms)
{
    test_require(role != AUDIO_THREAD, "a perform routine may use nothing but a clock");
    deferred *call = malloc(sizeof *call), **end = &waiting[thread];
    *call = (deferred){.object = object, .function = function, .selector = selector, .count = count};
    for (int i = 0; i < count; i++)
        call->atoms[i] = atoms[i];
    pthread_mutex_lock(&deferred_lock);
    while (*end)
        end = &(*end)->next;
    *end = call;
    pthread_mutex_unlock(&deferred_lock);
}

static void run_waiting(test_role thread)
{
    role = thread;
    pthread_mutex_lock(&deferred_lock);
    deferred *call = waiting[thread];
    waiting[thread] = NULL;
    pthread_mutex_unlock(&deferred_lock);
    for (deferred *next; call; call = next) {
        CALL(deferred_function *, call->function)(call->object, call->selector, call->count, call->atoms);
        next = call->next;
        free(call);
    }
}

void *defer(void *object, method function, t_symbol *selector, short count, t_atom *atoms)
{
    if (role == MAIN_THREAD)
        CALL(deferred_function *, function)(object, selector, count, atoms);
    else
        pass_to(MAIN_THREAD, object, function, selector, count, atoms);
    return NULL;
}

void schedule_delay(void *object, method function, long delay_ms, t_symbol *selector, short count, t_atom *atoms)
{
    test_require(delay_ms == 0, "this host schedules only for now");
    pass_to(SCHEDULER_THREAD, object, function, selector, count, atoms);
}

void *qelem_new(void *object, method tick)
{
    qelem = (test_clock){object, tick, INFINITY};
    return &qelem;
}

void qelem_set(t_qelem *self) { clock_fdelay((t_clock *)self, -INFINITY); }

void qelem_free(t_qelem *self) { test_free_clock(self); }

void test_run_deferred(void)
{
    run_waiting(MAIN_THREAD);
    if (qelem.tick && atomic_exchange_explicit(&qelem.due_ms, INFINITY, memory_order_relaxed) < 0)
        CALL(void (*)(void *), qelem.tick)(qelem.object);
}

void test_run_clocks(double until_ms)
{
    run_waiting(SCHEDULER_THREAD);
    for (;;) {
        test_clock *next = clocks;
        for (int i = 1; i < clock_count; i++)
            if (GET(clocks[i].due_ms) < GET(next->due_ms))
                next = &clocks[i];
        if (GET(next->due_ms) > until_ms)
            break;
        double due_ms = atomic_exchange_explicit(&next->due_ms, INFINITY, memory_order_relaxed);
        SET(time_ms, fmin(fmax(due_ms, GET(time_ms)), until_ms));
        CALL(void (*)(void *), next->tick)(next->object);
    }
    SET(time_ms, until_ms);
}
