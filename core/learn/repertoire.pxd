# The sounds that a model is to know, and the hits that it learns them from. A taught model keeps its hits, so it can
# be taught further, or made to forget a sound, by learning again from the start.

from libc.math cimport fabsf, sqrtf
from libc.string cimport memcpy, memmove, strcmp

from core.api cimport ET_LABEL_BYTES, ET_MAX_NOTES
from core.dsp.maths cimport nearest_int
from core.features.bands cimport BANDS_RATE_HZ
from core.model.sections cimport Cursor, take_bytes, take_int
from core.model.writer cimport Writer, put_bytes, put_int

cdef enum:
    HIT_LEAD = 256          # samples before the onset
    SHORTEST_HIT = 1024
    LONGEST_HIT = 3 * BANDS_RATE_HZ // 4
    MOST_HITS = 1024        # of a lesson, and of a model
    MOST_SAMPLES = 180 * BANDS_RATE_HZ
    NO_SOUND = ET_MAX_NOTES  # the sound of a hit that should give no note

cdef extern from *:
    const float CODE_SCALE "16383.0f"

cdef struct Hit:
    int sound
    int length                  # in samples
    const unsigned char* codes  # two bytes a sample

cdef struct Repertoire:
    int sound_count
    char names[ET_MAX_NOTES][ET_LABEL_BYTES]
    int pitches[ET_MAX_NOTES]   # negative until one is chosen
    int hit_count
    Hit hits[2 * MOST_HITS]     # the oldest first; there is room for a model's and a lesson's


cdef inline void encode_sample(unsigned char* codes, int index, float sample) noexcept nogil:
    # The signed square root, so that 16 bits serve for soft hits and for those 12 dB over full scale.
    cdef int code = nearest_int(CODE_SCALE * sqrtf(min(fabsf(sample), <float>4)))
    cdef unsigned offset_code = 32768 + (code if sample > 0 else -code)
    codes[2 * index], codes[2 * index + 1] = <unsigned char>offset_code, <unsigned char>(offset_code >> 8)


cdef inline float decode_sample(const unsigned char* codes, int index) noexcept nogil:
    cdef float root = (codes[2 * index] + 256 * codes[2 * index + 1] - 32768) / CODE_SCALE
    return root * fabsf(root)


cdef inline float hit_sample(const Hit* hit, int index) noexcept nogil:
    # It fades in and out, since the recording's edges would be clicks.
    return decode_sample(hit.codes, index) * min(<float>1, <float>index / (HIT_LEAD // 2),
                                                 4 - <float>(4 * index) / hit.length)


cdef inline float hit_peak(const Hit* hit) noexcept nogil:
    cdef float peak = 0
    cdef int i
    for i in range(min(hit.length, BANDS_RATE_HZ // 8)):
        peak = max(peak, fabsf(hit_sample(hit, i)))
    return peak


cdef inline int count_hits(const Repertoire* repertoire, int sound) noexcept nogil:
    cdef int i, count = 0
    for i in range(repertoire.hit_count):
        count += repertoire.hits[i].sound == sound
    return count


cdef inline const Hit* nth_hit(const Repertoire* repertoire, int sound, int place) noexcept nogil:
    # NULL if it has too few.
    cdef int i
    for i in range(repertoire.hit_count):
        place -= repertoire.hits[i].sound == sound
        if place < 0:
            return &repertoire.hits[i]
    return NULL


cdef inline int find_sound(const Repertoire* repertoire, const char* name) noexcept nogil:
    # -1 if there is none.
    cdef int sound
    for sound in range(repertoire.sound_count):
        if strcmp(repertoire.names[sound], name) == 0:
            return sound
    return -1


cdef inline int add_sound(Repertoire* repertoire, const char* label, int pitch) noexcept nogil:
    # Returns its number, new or not, or -1 if there is no room. `label` has ET_LABEL_BYTES.
    cdef int sound = find_sound(repertoire, label)
    if sound < 0:
        sound = repertoire.sound_count
        if not 0 <= sound < ET_MAX_NOTES:
            return -1
        repertoire.sound_count += 1
        memcpy(repertoire.names[sound], label, ET_LABEL_BYTES)
        repertoire.pitches[sound] = -1
    if pitch >= 0:
        repertoire.pitches[sound] = pitch
    return sound


cdef inline void add_hit(Repertoire* repertoire, int sound, int length, const unsigned char* codes) noexcept nogil:
    cdef Hit* hit = &repertoire.hits[repertoire.hit_count]
    hit.sound, hit.length, hit.codes = sound, length, codes
    repertoire.hit_count += 1


cdef inline void drop_hit(Repertoire* repertoire, const Hit* hit) noexcept nogil:
    cdef int index = <int>(hit - &repertoire.hits[0])
    repertoire.hit_count -= 1
    memmove(&repertoire.hits[index], hit + 1, (repertoire.hit_count - index) * sizeof(Hit))


cdef inline void drop_hits_of(Repertoire* repertoire, int sound) noexcept nogil:
    while count_hits(repertoire, sound):
        drop_hit(repertoire, nth_hit(repertoire, sound, 0))


cdef inline void drop_sound(Repertoire* repertoire, int sound) noexcept nogil:
    cdef int i
    drop_hits_of(repertoire, sound)
    repertoire.sound_count -= 1
    for i in range(sound, repertoire.sound_count):
        memcpy(repertoire.names[i], repertoire.names[i + 1], ET_LABEL_BYTES)
        repertoire.pitches[i] = repertoire.pitches[i + 1]
    for i in range(repertoire.hit_count):
        repertoire.hits[i].sound -= sound < repertoire.hits[i].sound < NO_SOUND


cdef inline int drop_oldest_past_limits(Repertoire* repertoire) noexcept nogil:
    # From whichever sound has the most. Returns how many hits went.
    cdef int counts[NO_SOUND + 1]
    cdef int sound, fullest, i, samples = 0, dropped = 0
    cdef const Hit* oldest
    for sound in range(NO_SOUND + 1):
        counts[sound] = count_hits(repertoire, sound)
    for i in range(repertoire.hit_count):
        samples += repertoire.hits[i].length
    while repertoire.hit_count > MOST_HITS or samples > MOST_SAMPLES:
        fullest = 0
        for sound in range(NO_SOUND + 1):
            fullest = sound if counts[sound] > counts[fullest] else fullest
        oldest = nth_hit(repertoire, fullest, 0)
        samples -= oldest.length
        counts[fullest] -= 1
        dropped += 1
        drop_hit(repertoire, oldest)
    return dropped


cdef inline bint read_hits(Repertoire* repertoire, Cursor cursor, int sound_count) noexcept nogil:
    # Into a repertoire that has none. They point into the section. One that is missing holds no hits.
    cdef int sound, length
    cdef const unsigned char* codes
    if not cursor.valid:
        return True
    for _ in range(take_int(&cursor, 0, MOST_HITS)):
        sound, length = take_int(&cursor, 0, NO_SOUND), take_int(&cursor, SHORTEST_HIT, LONGEST_HIT)
        codes = take_bytes(&cursor, (length + 1) // 2 * 4)
        if codes == NULL or sound_count <= sound < NO_SOUND:
            return False
        add_hit(repertoire, sound, length, codes)
    return cursor.valid


cdef inline void write_hits(Writer* writer, const Repertoire* repertoire) noexcept nogil:
    cdef int i
    put_int(writer, repertoire.hit_count)
    for i in range(repertoire.hit_count):
        put_int(writer, repertoire.hits[i].sound)
        put_int(writer, repertoire.hits[i].length)
        put_bytes(writer, repertoire.hits[i].codes, 2 * repertoire.hits[i].length)
