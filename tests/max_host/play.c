/* Plays a file through the object, with one thread in each of Max's roles by turns, so that a run is repeatable.
 *
 *     play AUDIO RATE_HZ BLOCK_SAMPLES ARGUMENTS [TIME_S MESSAGE]...
 *
 * Messages arrive on the scheduler thread. "stop" stops the audio while the clocks run on. "stall" holds
 * the clocks up while the audio runs on, as a busy main thread does without Overdrive, until the next message.
 * "await" holds the audio up until a lesson has been answered, since that takes real time.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "test_host.h"

/* Returns how long it took, on the clocks. */
static double await_fit(double start_ms)
{
    double waited_ms = 0;
    for (int count = test_fit_count(); test_fit_count() == count; usleep(1000)) {
        test_run_clocks(start_ms + ++waited_ms);
        test_run_deferred();
    }
    return waited_ms;
}

int main(int argc, char **argv)
{
    test_require(argc >= 5, "too few arguments");
    long sample_count, block_samples = atol(argv[3]);
    double *samples = test_read_samples(argv[1], &sample_count), rate_hz = atof(argv[2]);
    ext_main(NULL);
    void *object = test_create(argv[4]);
    test_start_dsp(object, rate_hz, block_samples);

    bool is_running = true, is_stalled = false;
    int next = 5;
    double paused_ms = 0;
    for (long end = block_samples; end <= sample_count; end += block_samples) {
        double played_ms = 1000 * (double)end / rate_hz;
        for (; next + 1 < argc && 1000 * atof(argv[next]) < played_ms; next += 2) {
            double now_ms = paused_ms + 1000 * atof(argv[next]);
            if (is_stalled)
                test_skip_to(now_ms);
            test_run_clocks(now_ms);
            is_stalled = strcmp(argv[next + 1], "stall") == 0;
            if (strcmp(argv[next + 1], "stop") == 0)
                is_running = false;
            else if (strcmp(argv[next + 1], "await") == 0)
                paused_ms += await_fit(now_ms);
            else if (!is_stalled)
                test_send(object, argv[next + 1]);
        }
        double end_ms = paused_ms + played_ms;
        if (!is_stalled) {
            test_run_deferred();
            test_run_clocks(end_ms);
        }
        if (is_running)
            test_perform(object, samples + end - block_samples, block_samples);
        if (!is_stalled)
            test_run_clocks(end_ms);
    }
    test_run_deferred();
    object_free(object);
    free(samples);
    return 0;
}
