/* A libFuzzer target for the model reader. It repairs each input's size and checksum, so that the fuzzer gets past
 * them, and plays audio through every model that is accepted. A refusal is fine; a crash, a hang, a large
 * allocation or a senseless event is not. */
#undef NDEBUG
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "eventtracker.h"

enum { SIZE_AT = 12, CHECKSUM_AT = 16, HEADER_BYTES = 20, RATE_HZ = 11025, SAMPLE_COUNT = 2048 };

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t capacity);
unsigned long crc32(unsigned long start, const unsigned char *data, unsigned size); /* zlib's */

static uint32_t word_at(const uint8_t *data)
{
    uint32_t word;
    memcpy(&word, data, sizeof word);
    return word;
}

/* Nearly all of a model is weights. So aim at one section, and half of the time at the counts that open it. */
static size_t pick_word(const uint8_t *data, size_t size, unsigned *seed)
{
    size_t start = HEADER_BYTES, length = size - start, seen = 0;
    for (size_t at = HEADER_BYTES; at + 8 <= size && word_at(data + at + 4) <= size - at - 8;
         at += 8 + word_at(data + at + 4)) {
        if ((size_t)rand_r(seed) % ++seen == 0)
            start = at, length = 8 + word_at(data + at + 4);
    }
    if (length > 40 && rand_r(seed) % 2)
        length = 40;
    return start + 4 * ((size_t)rand_r(seed) % (length / 4));
}

/* Overflow takes many extreme values together, which changes to single bytes never reach. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed)
{
    static const float extremes[] = {0,  1e-12f, 1e-6f, 1e-3f, 1e-2f, 0.5f, 1,    -1,  10,  -30,
                                     100, -100,   256,   -256,  500,   1e4f, 1e6f, NAN, INFINITY};
    if (size < HEADER_BYTES + 8 || rand_r(&seed) % 4 == 0)
        return LLVMFuzzerMutate(data, size, capacity);
    size_t at = pick_word(data, size, &seed);
    if (rand_r(&seed) % 3 == 0) {
        uint32_t count = (uint32_t)rand_r(&seed) % (1u << (1 + rand_r(&seed) % 15));
        memcpy(data + at, &count, 4);
        return size;
    }
    float value = extremes[(size_t)rand_r(&seed) % (sizeof extremes / sizeof *extremes)];
    for (int left = 1 << (rand_r(&seed) % 2 ? rand_r(&seed) % 3 : rand_r(&seed) % 14); left && at + 4 <= size; left--) {
        memcpy(data + at, &value, 4);
        at += 4;
    }
    return size;
}

static void check_event(void *context, const et_event *event)
{
    int *sounding = context; /* how many notes of each pitch; two named sounds may share one */
    assert(isfinite(event->bend_semitones) && isfinite(event->since_onset_ms) && isfinite(event->confidence));
    assert(memchr(event->label, 0, sizeof event->label));
    if (event->kind == ET_NOTE_ON) {
        assert(0 <= event->pitch && event->pitch <= 127);
        assert(1 <= event->velocity && event->velocity <= 127);
        assert(0 <= event->confidence && event->confidence <= 1);
        assert(0 <= event->sound_sample && event->sound_sample <= event->emitted_sample);
        sounding[event->pitch]++;
    } else if (event->kind == ET_NOTE_OFF) {
        assert(sounding[event->pitch]-- > 0);
    }
}

static void play(const et_model *model)
{
    /* Silence, a quiet low note, a loud high one, silence. */
    static float samples[SAMPLE_COUNT];
    for (int i = SAMPLE_COUNT / 8; i < SAMPLE_COUNT * 7 / 8; i++)
        samples[i] = i < SAMPLE_COUNT / 2 ? (float)(i % 200 - 100) / 1e4f : (float)(i % 50 - 25) / 25;

    char error[ET_MESSAGE_BYTES];
    int sounding[128] = {0};
    et_tracker *tracker = et_tracker_new(model, RATE_HZ, check_event, sounding, error);
    assert(tracker);
    et_settings settings;
    et_settings_init(&settings);
    for (double decoder = 0; decoder < 2; decoder++) {
        const double voices = 1 + 5 * decoder;
        et_settings_set(&settings, et_parameter_find("voices"), &voices, 1, error);
        et_settings_set(&settings, et_parameter_find("decoder"), &decoder, 1, error);
        et_tracker_configure(tracker, &settings);
        et_tracker_process(tracker, samples, SAMPLE_COUNT);
    }
    et_tracker_flush(tracker);
    for (int pitch = 0; pitch < 128; pitch++)
        assert(sounding[pitch] == 0);
    et_tracker_free(tracker);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t *repaired = memcpy(malloc(size + !size), data, size);
    if (size >= HEADER_BYTES) {
        uint32_t length = (uint32_t)size, checksum = (uint32_t)crc32(0, data + HEADER_BYTES, length - HEADER_BYTES);
        memcpy(repaired + SIZE_AT, &length, 4);
        memcpy(repaired + CHECKSUM_AT, &checksum, 4);
    }
    char error[ET_MESSAGE_BYTES] = "";
    et_model *model = et_model_parse(repaired, size, error);
    free(repaired); /* the model must have made its own copy */
    assert(model || error[0]);
    if (model)
        play(model);
    et_model_free(model);
    return 0;
}
