/* Catches heap, lock and file calls in a stretch of Pd's DSP chain. Preload it, and load it as a Pd library.
 *
 * [audio_guard~ 1] starts the watch and [audio_guard~ 0] ends it; each passes its input on, which fixes their order.
 * A bang prints how often each function was caught, and the most memory that Pd's own thread asked for at once
 * after its first block.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdbool.h>
#include <string.h>

#include "pd_abi.h"

static _Thread_local bool is_watching, is_audio_thread;
static long block_count;
static size_t largest_request;

static struct {
    const char *name;
    long count;
} caught[64];

static void catch_call(const char *name, size_t bytes)
{
    if (is_audio_thread && bytes > largest_request)
        largest_request = bytes;
    if (!is_watching)
        return;
    int slot = 0;
    while (caught[slot].name && caught[slot].name != name)
        slot++;
    caught[slot].name = name;
    caught[slot].count++;
}

/* dlsym may allocate, so the heap is reached by glibc's other names for it. */
void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t), __libc_free(void *);
void *malloc(size_t size) { return catch_call("malloc", size), __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return catch_call("calloc", count * size), __libc_calloc(count, size); }
void *realloc(void *old, size_t size) { return catch_call("realloc", size), __libc_realloc(old, size); }
void free(void *old) { catch_call("free", 0), __libc_free(old); }

/* Each of these takes at most six arguments, all of them integers or pointers, and so can be passed on blindly. */
#define INTERCEPT(name)                                                                     \
    long guard_##name(long a, long b, long c, long d, long e, long f) __asm__(#name);       \
    long guard_##name(long a, long b, long c, long d, long e, long f)                       \
    {                                                                                       \
        catch_call(#name, 0);                                                               \
        long (*real)(long, long, long, long, long, long) = dlsym(RTLD_NEXT, #name);         \
        return real(a, b, c, d, e, f);                                                      \
    }
INTERCEPT(posix_memalign) INTERCEPT(aligned_alloc) INTERCEPT(mmap) INTERCEPT(munmap)
INTERCEPT(pthread_mutex_lock) INTERCEPT(pthread_mutex_trylock) INTERCEPT(pthread_rwlock_rdlock)
INTERCEPT(pthread_rwlock_wrlock) INTERCEPT(pthread_spin_lock) INTERCEPT(sem_wait)
INTERCEPT(pthread_create) INTERCEPT(pthread_join) INTERCEPT(nanosleep) INTERCEPT(usleep) INTERCEPT(sched_yield)
INTERCEPT(open) INTERCEPT(open64) INTERCEPT(close) INTERCEPT(read) INTERCEPT(write)
INTERCEPT(fopen) INTERCEPT(fopen64) INTERCEPT(fclose) INTERCEPT(fread) INTERCEPT(fwrite)
INTERCEPT(puts) INTERCEPT(fputs) INTERCEPT(fflush)

static void report(void)
{
    post("guard blocks %ld", block_count);
    post("guard largest_request %zu", largest_request);
    for (int slot = 0; caught[slot].name; slot++)
        post("guard %s %ld", caught[slot].name, caught[slot].count);
}

static t_class *guard_class;

typedef struct guard {
    t_object object;
    t_float scalar_input;
    bool starts_watch;
} guard;

static t_int *perform(t_int *arguments)
{
    is_audio_thread = true;
    is_watching = ((guard *)arguments[1])->starts_watch;
    block_count += is_watching;
    memmove((void *)arguments[3], (void *)arguments[2], (size_t)arguments[4] * sizeof(t_sample));
    return arguments + 5;
}

static void on_dsp(guard *x, t_signal **signals)
{
    dsp_add(perform, 4, (t_int)x, (t_int)signals[0]->s_vec, (t_int)signals[1]->s_vec, (t_int)signals[0]->s_n);
}

static void *create(t_floatarg starts_watch)
{
    guard *x = (guard *)pd_new(guard_class);
    x->starts_watch = starts_watch != 0;
    outlet_new(&x->object, gensym("signal"));
    return x;
}

void audio_guard_tilde_setup(void)
{
    guard_class = class_new(gensym("audio_guard~"), (t_newmethod)(t_method)create, NULL, sizeof(guard), CLASS_DEFAULT,
                            A_DEFFLOAT, A_NULL);
    class_addbang(guard_class, report);
    class_domainsignalin(guard_class, offsetof(guard, scalar_input));
    class_addmethod(guard_class, (t_method)on_dsp, gensym("dsp"), A_CANT, A_NULL);
}
