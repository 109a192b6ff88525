/* A small imitation of Max that holds one object. api_*.c implement the calls that our wrappers make, as the SDK
 * documents them, and abort if a wrapper breaks one of its rules. The functions below work the host itself. */
#ifndef TEST_HOST_H
#define TEST_HOST_H

#include "max_glue.h" /* for the SDK */

enum { TEST_MAX_ATOMS = 32 };
typedef enum { MAIN_THREAD, SCHEDULER_THREAD, AUDIO_THREAD } test_role;

#define CALL(type, function) ((type)(void (*)(void))(function))

void test_require(bool condition, const char *rule);
void test_play_role(test_role role); /* says which of Max's threads the calling thread now is */
test_role test_current_role(void);

/* Text is split at spaces, except within double quotes. */
int test_parse(const char *text, t_atom atoms[TEST_MAX_ATOMS]);
void test_print_atoms(const char *selector, long count, const t_atom *atoms);

int test_fit_count(void);   /* how many lessons have been answered; for the main thread */
int test_write_count(void); /* and how many models have been written */

void *test_create(const char *arguments);
/* Besides the object's own messages: "getNAME" prints an attribute, "assist" the assist strings, and
 * "fileusage" the files that a collective would get. */
void test_send(void *object, const char *message);
void test_start_dsp(void *object, double rate_hz, long block_samples);
void test_perform(void *object, double *samples, long count);

void test_run_clocks(double until_ms); /* as the scheduler thread */
void test_run_deferred(void);          /* as the main thread */
void test_skip_to(double now_ms);      /* lets time pass with no clock run */
void test_free_clock(void *clock);

/* Reads a whole file of 32-bit samples. */
double *test_read_samples(const char *path, long *count);

#endif
