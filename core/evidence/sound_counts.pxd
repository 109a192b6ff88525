# Divides the spectrum among sounds that are struck together, so that each has its own volume and its own velocity.
#
# The counts are a sum of Poisson draws, one for each sound's template. A few steps of EM find the volumes.

from libc.math cimport sqrtf
from libc.string cimport memset

from core.decode.chains cimport STIRRING_LOG_ODDS
from core.decode.states cimport ATTACK, SUSTAIN, state_of
from core.evidence.frame cimport Evidence
from core.features.front_end cimport MAX_BANDS, TEMPLATE_BINS, FrontEnd, band_edge

cdef enum:
    MOST_AT_ONCE = 8
    VOLUME_STEPS = 3

cdef struct Mixture:
    int count
    int sounds[MOST_AT_ONCE]
    const float* templates[MOST_AT_ONCE]
    float volumes[MOST_AT_ONCE]
    float excess[TEMPLATE_BINS]     # the counts over what the volumes predict


cdef inline void find_excess(Mixture* mixture, const float* counts) noexcept nogil:
    cdef float predicted[TEMPLATE_BINS]
    cdef int i, bin
    for bin in range(TEMPLATE_BINS):
        predicted[bin] = 1e-9
    for i in range(mixture.count):
        for bin in range(TEMPLATE_BINS):
            predicted[bin] += mixture.volumes[i] * mixture.templates[i][bin]
    for bin in range(TEMPLATE_BINS):
        mixture.excess[bin] = counts[bin] / predicted[bin]


cdef inline void count_sounds(const FrontEnd* front, const float* templates, int sound_count,
                              Evidence* notes) noexcept nogil:
    cdef Mixture mixture
    cdef float own[TEMPLATE_BINS]
    cdef float attack, sustain
    cdef Evidence* note
    cdef int sound, i, band, bin
    mixture.count = 0
    for sound in range(sound_count):
        memset(notes[sound].counts, 0, sizeof(notes.counts))
        notes[sound].share = 0
        attack, sustain = notes[sound].log_odds[ATTACK - 1], notes[sound].log_odds[SUSTAIN - 1]
        if max(attack, sustain) > STIRRING_LOG_ODDS and mixture.count < MOST_AT_ONCE:
            mixture.sounds[mixture.count] = sound
            mixture.templates[mixture.count] = templates + TEMPLATE_BINS * state_of(sound, ATTACK + (sustain > attack))
            mixture.volumes[mixture.count] = 1 if max(attack, sustain) > 0 else 0.02
            mixture.count += 1
    if mixture.count == 0:
        return
    for _ in range(VOLUME_STEPS - 1):
        find_excess(&mixture, front.counts)
        for i in range(mixture.count):
            mixture.volumes[i] *= front.kernels.dot(mixture.templates[i], mixture.excess, TEMPLATE_BINS)
    find_excess(&mixture, front.counts)
    cdef float energy = front.kernels.dot(front.counts, front.counts, TEMPLATE_BINS) + <float>1e-12
    for i in range(mixture.count):
        note = notes + mixture.sounds[i]
        for bin in range(TEMPLATE_BINS):
            own[bin] = mixture.volumes[i] * mixture.templates[i][bin] * mixture.excess[bin]
        for band in range(MAX_BANDS):
            for bin in range(band_edge(band), band_edge(band + 1)):
                note.counts[band] += own[bin]
        note.share = sqrtf(front.kernels.dot(own, own, TEMPLATE_BINS) / energy)
