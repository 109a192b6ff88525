# The constants and plain types of include/tempotracker.h.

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
