# The tempo tracker's parts, in the order of their dependencies. They need common.pxi and parameters.pxi.

cdef extern from "tempotracker.h" nogil:
    enum:
        ET_TEMPO_BEAT
        ET_TEMPO_POSITION

    ctypedef struct et_tempo:
        pass

    ctypedef struct et_tempo_report:
        double time_s
        double bpm
        double beats
        double confidence
        int kind

include "filter.pxi"
include "settings.pxi"
include "pulse.pxi"
include "follower.pxi"
