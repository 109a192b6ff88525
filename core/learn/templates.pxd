# A sound's spectral templates: the mean spectrum of its hits in each phase.

from libc.string cimport memset

from core.decode.states cimport STATES_PER_NOTE
from core.features.bands cimport BANDS_HOP
from core.features.front_end cimport TEMPLATE_BINS, FrontEnd, front_end_reset, front_end_take_hop
from core.learn.repertoire cimport HIT_LEAD, Hit, Repertoire, count_hits, hit_sample, nth_hit

cdef enum:
    AVERAGED_HITS = 8
    # In frames from the onset.
    ATTACK_ENDS = 5
    SUSTAIN_ENDS = 22
    RELEASE_ENDS = 27


cdef inline void add_spectra(float* sums, const Hit* hit, FrontEnd* front) noexcept nogil:
    cdef float hop[BANDS_HOP]
    cdef int frame, age, phase, i
    front.reference = 0
    for frame in range(HIT_LEAD // BANDS_HOP + RELEASE_ENDS):
        for i in range(BANDS_HOP):
            hop[i] = hit_sample(hit, frame * BANDS_HOP + i) if frame * BANDS_HOP + i < hit.length else 0
        front_end_take_hop(front, hop)
        age = frame - HIT_LEAD // BANDS_HOP
        phase = (age >= ATTACK_ENDS) + (age >= SUSTAIN_ENDS)
        for i in range(TEMPLATE_BINS if age >= 0 else 0):
            sums[phase * TEMPLATE_BINS + i] += front.counts[i]


cdef inline void average_templates(float* templates, const Repertoire* repertoire, int sound,
                                   FrontEnd* front) noexcept nogil:
    # Fills [STATES_PER_NOTE][TEMPLATE_BINS] from hits spread over all of the sound's. `front` is room to work in.
    cdef int i, phase, count = count_hits(repertoire, sound), used = min(count, <int>AVERAGED_HITS)
    cdef float total
    front_end_reset(front)
    memset(templates, 0, STATES_PER_NOTE * TEMPLATE_BINS * sizeof(float))
    for i in range(used):
        add_spectra(templates, nth_hit(repertoire, sound, i * count // used), front)
    for phase in range(STATES_PER_NOTE):
        total = 0
        for i in range(phase * TEMPLATE_BINS, (phase + 1) * TEMPLATE_BINS):
            templates[i] += <float>1e-4
            total += templates[i]
        for i in range(phase * TEMPLATE_BINS, (phase + 1) * TEMPLATE_BINS):
            templates[i] /= total
