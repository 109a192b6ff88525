# The beat that the particles imply.

from libc.math cimport exp, fabs, floor, fmax, log

from core.tempo.kalman cimport TEMPO_TIME
from core.tempo.particles cimport TempoFilter, TempoParticle, tempo_particle_period_s
from core.tempo.score_prior cimport TEMPO_TICKS

cdef struct TempoPulse:
    double anchor_s, period_s   # beats are due at anchor_s + n * period_s; a period of 0 before the first onset
    double anchor_beat          # the anchor's number, which counts on when another reading takes the lead
    double onset_beats          # from the anchor to the last onset
    double confidence
    int steady_beats            # notes on the beat, since the particles came to agree on it


cdef inline double tempo_anchor_s(const TempoParticle* particle, double period_s) noexcept nogil:
    return particle.state.mean[TEMPO_TIME] - period_s * (particle.tick % TEMPO_TICKS) / TEMPO_TICKS


cdef inline bint tempo_is_near(double period_s, double other_s) noexcept nogil:
    return fabs(log(period_s / other_s)) < 0.08


cdef inline bint tempo_agrees(const TempoPulse* pulse, const TempoFilter* filter,
                              const TempoParticle* particle) noexcept nogil:
    cdef double period_s = tempo_particle_period_s(filter, particle)
    cdef double phase = (tempo_anchor_s(particle, period_s) - pulse.anchor_s) / pulse.period_s
    return tempo_is_near(period_s, pulse.period_s) and fabs(phase - floor(phase + 0.5)) < 0.12


cdef inline double tempo_agreement(const TempoPulse* pulse, const TempoFilter* filter) noexcept nogil:
    # The share of the particles' weight that has the pulse's tempo and phase.
    cdef double agreeing = 0, total = 0, weight
    cdef int index
    for index in range(filter.count):
        weight = exp(filter.particles[index].log_weight)
        total += weight
        agreeing += weight * tempo_agrees(pulse, filter, &filter.particles[index])
    return agreeing / total


cdef inline bint tempo_is_established(const TempoPulse* pulse, double heard_s) noexcept nogil:
    # A silence of over a bar opens the question again.
    return pulse.steady_beats >= 5 and heard_s < 4.5 * pulse.period_s


cdef inline void tempo_pulse_defend(const TempoPulse* pulse, TempoFilter* filter) noexcept nogil:
    # A listener who has settled on a beat hears what falls between the beats as syncopation. So a reading that would
    # move the beat there pays at each onset what it can gain by that. One at another tempo pays less than timing
    # will earn it, if the tempo has really changed.
    cdef TempoParticle* particle
    cdef double period_s, cost
    cdef int index
    for index in range(filter.count):
        particle = &filter.particles[index]
        period_s = tempo_particle_period_s(filter, particle)
        if not tempo_agrees(pulse, filter, particle):
            cost = 2.5 if tempo_is_near(period_s, pulse.period_s) else 1
            particle.log_weight -= cost
            particle.log_joint -= cost
    for index in range(filter.count):
        if filter.particles[index].log_joint > filter.particles[filter.best].log_joint:
            filter.best = index


cdef inline void tempo_pulse_follow(TempoPulse* pulse, const TempoFilter* filter) noexcept nogil:
    cdef const TempoParticle* best = &filter.particles[filter.best]
    cdef double period_s = tempo_particle_period_s(filter, best)
    cdef double anchor_s = tempo_anchor_s(best, period_s), beats = 0
    cdef bint is_steady = pulse.period_s > 0 and tempo_agrees(pulse, filter, best)
    if pulse.period_s > 0:
        beats = fmax(floor((anchor_s - pulse.anchor_s) / period_s + 0.5), 0)
    pulse.anchor_beat += beats
    pulse.anchor_s = anchor_s
    pulse.period_s = period_s
    pulse.onset_beats = <double>(best.tick % TEMPO_TICKS) / TEMPO_TICKS
    pulse.confidence = tempo_agreement(pulse, filter)
    if not is_steady or beats > 4:
        pulse.steady_beats = 0
    elif pulse.confidence > 0.7 and pulse.onset_beats == 0:
        pulse.steady_beats = min(pulse.steady_beats + 1, 1000)
