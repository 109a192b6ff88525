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


cdef inline double tempo_anchor_s(const TempoParticle* particle, double period_s) noexcept nogil:
    return particle.state.mean[TEMPO_TIME] - period_s * (particle.tick % TEMPO_TICKS) / TEMPO_TICKS


cdef inline double tempo_agreement(const TempoPulse* pulse, const TempoFilter* filter) noexcept nogil:
    # The share of the particles' weight that has the pulse's tempo and phase.
    cdef const TempoParticle* particle
    cdef double agreeing = 0, total = 0, period_s, phase
    cdef int index
    for index in range(filter.count):
        particle = &filter.particles[index]
        period_s = tempo_particle_period_s(filter, particle)
        phase = (tempo_anchor_s(particle, period_s) - pulse.anchor_s) / pulse.period_s
        total += exp(particle.log_weight)
        if fabs(log(period_s / pulse.period_s)) < 0.08 and fabs(phase - floor(phase + 0.5)) < 0.12:
            agreeing += exp(particle.log_weight)
    return agreeing / total


cdef inline void tempo_pulse_follow(TempoPulse* pulse, const TempoFilter* filter) noexcept nogil:
    cdef const TempoParticle* best = &filter.particles[filter.best]
    cdef double period_s = tempo_particle_period_s(filter, best)
    cdef double anchor_s = tempo_anchor_s(best, period_s)
    if pulse.period_s > 0:
        pulse.anchor_beat += fmax(floor((anchor_s - pulse.anchor_s) / period_s + 0.5), 0)
    pulse.anchor_s = anchor_s
    pulse.period_s = period_s
    pulse.onset_beats = <double>(best.tick % TEMPO_TICKS) / TEMPO_TICKS
    pulse.confidence = tempo_agreement(pulse, filter)
