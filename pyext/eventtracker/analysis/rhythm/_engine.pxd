# What _chain.pyx shares with _engine.pyx.

from core.tempo.score_prior cimport TempoGrid

cdef point_at(TempoGrid* grid, arrays)
