/* Runs Max's three threads at once, for ThreadSanitizer. While the audio plays, the main thread and the scheduler
 * each send the messages round and round. Learning takes real time, so if a message asks for a model to be written,
 * the audio repeats slowly until one has been.
 *
 *     race AUDIO RATE_HZ MESSAGE...
 */
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "test_host.h"

enum { BLOCK_SAMPLES = 64, MAIN_PERIOD_BLOCKS = 97, SCHEDULER_PERIOD_BLOCKS = 131, NAP_US = 100, LONG_NAP_US = 40000 };

static void *object;
static double *samples, rate_hz;
static long block_count;
static char **messages;
static int message_count;
static atomic_long blocks_played;
static atomic_bool is_over;

static bool goes_on(void) { return !atomic_load_explicit(&is_over, memory_order_relaxed); }

static long progress(void) { return atomic_load_explicit(&blocks_played, memory_order_relaxed); }

static void *audio_thread(void *unused)
{
    for (long block = 0; goes_on(); block++) {
        test_perform(object, samples + block % block_count * BLOCK_SAMPLES, BLOCK_SAMPLES);
        atomic_store_explicit(&blocks_played, block + 1, memory_order_relaxed);
        if (block % 8 == 0)
            usleep(block < block_count ? NAP_US : LONG_NAP_US);
    }
    return unused;
}

static void send_if_due(long *sent_count, long period_blocks)
{
    if (progress() / period_blocks > *sent_count)
        test_send(object, messages[(*sent_count)++ % message_count]);
    usleep(progress() < block_count ? NAP_US : LONG_NAP_US);
}

static void *scheduler_thread(void *unused)
{
    for (long sent_count = 0; goes_on();) {
        test_run_clocks(1000 * (double)progress() * BLOCK_SAMPLES / rate_hz);
        send_if_due(&sent_count, SCHEDULER_PERIOD_BLOCKS);
    }
    return unused;
}

int main(int argc, char **argv)
{
    test_require(argc >= 4, "too few arguments");
    samples = test_read_samples(argv[1], &block_count);
    block_count /= BLOCK_SAMPLES;
    rate_hz = atof(argv[2]);
    messages = argv + 3;
    message_count = argc - 3;
    bool writes = false;
    for (int i = 0; i < message_count; i++)
        writes |= strncmp(messages[i], "write", 5) == 0;
    ext_main(NULL);
    object = test_create("");
    test_start_dsp(object, rate_hz, BLOCK_SAMPLES);

    pthread_t audio, scheduler;
    pthread_create(&audio, NULL, audio_thread, NULL);
    pthread_create(&scheduler, NULL, scheduler_thread, NULL);
    for (long sent_count = 0; progress() < block_count || (writes && !test_write_count());) {
        test_run_deferred();
        send_if_due(&sent_count, MAIN_PERIOD_BLOCKS);
    }
    atomic_store_explicit(&is_over, true, memory_order_relaxed);
    pthread_join(audio, NULL);
    pthread_join(scheduler, NULL);
    test_run_clocks(1000 * (double)progress() * BLOCK_SAMPLES / rate_hz);
    test_run_deferred();
    object_free(object);
    free(samples);
    return 0;
}
