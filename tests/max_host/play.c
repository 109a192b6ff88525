/* Plays a file through the object, with one thread in each of Max's roles by turns, so that a run is repeatable.
 *
 *     play AUDIO RATE_HZ BLOCK_SAMPLES ARGUMENTS [TIME_S MESSAGE]...
 *
 * Messages arrive on the scheduler thread. "stop" stops the audio while the clocks run on. "stall" holds
 * the clocks up while the audio runs on, as a busy main thread does without Overdrive, until the next message.
 */
#include <stdlib.h>
#include <string.h>

#include "test_host.h"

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
    for (long end = block_samples; end <= sample_count; end += block_samples) {
        double end_ms = 1000 * (double)end / rate_hz;
        for (; next + 1 < argc && 1000 * atof(argv[next]) < end_ms; next += 2) {
            if (is_stalled)
                test_skip_to(1000 * atof(argv[next]));
            test_run_clocks(1000 * atof(argv[next]));
            is_stalled = strcmp(argv[next + 1], "stall") == 0;
            if (strcmp(argv[next + 1], "stop") == 0)
                is_running = false;
            else if (!is_stalled)
                test_send(object, argv[next + 1]);
        }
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
