# What the recurrent network hears of each pitch: the grid's axes, with values that suit chords as well as lines.
#
# Magnitudes are against the recent peak, so a faint string stays faint. Everything goes through a fourth root, which
# spreads small values out much as a logarithm does and costs two instructions. A bin holds GRID_LANES values:
#
#   0-3  how unlike itself one lag ago the signal is, over each span     8-11   the magnitude in each window
#   4    the newest hop's energy against that one lag ago                12     left for the marks of mains hum
#   5-7  as 1-3, for the brightened signal                               13-15  the rise of 9-11 in RISE_FRAMES

from libc.math cimport pow, sqrtf

from core.dsp.spectrum cimport WINDOW_COUNT, Spectrum
from core.features.grid cimport GRID_BINS, GRID_LANES, Grid, read_cell
from core.features.periodicity cimport LAG_COUNT, Periodicity, at_lag

cdef enum:
    MAGNITUDE_LANE = 8
    MAINS_LANE = 12
    RISE_FRAMES = 3

cdef extern from *:
    const double MAP_PEAK_FALL_DB_PER_S "8.0"

cdef struct PitchMap:
    float roots[RISE_FRAMES][GRID_BINS * WINDOW_COUNT]  # a ring of past frames' root magnitudes
    int oldest
    float peak_level
    float peak_fall


cdef inline void pitch_map_init(PitchMap* pitch_map, double frame_s) noexcept nogil:
    pitch_map.peak_fall = <float>pow(10.0, -MAP_PEAK_FALL_DB_PER_S / 20 * frame_s)


cdef inline void write_unlikeness(float* lanes, const Grid* grid, int bin, const Periodicity* signal) noexcept nogil:
    cdef float values[4]
    cdef float least = 0.002, one = 1, middle = 0.9, scale = 4
    cdef int span
    read_cell(values, &grid.lags.cells[bin], &signal.similarity[0][0], 1, LAG_COUNT)
    for span in range(4):
        lanes[span] = scale * (middle - sqrtf(sqrtf(max(one - values[span], least))))


cdef inline void pitch_map_write(PitchMap* pitch_map, float* out, const Grid* grid, const Periodicity* periodicity,
                                 const Spectrum* spectrum, float level) noexcept nogil:
    # `periodicity` is that of the plain and of the brightened signal.
    cdef float energy = at_lag(periodicity[0].energies[0], 0), lagged, middle = 1, rise_scale = 2
    cdef float* earlier = pitch_map.roots[pitch_map.oldest]
    cdef float roots[WINDOW_COUNT]
    cdef float* lanes
    cdef int bin, window
    for bin in range(grid.lags.low_bin, grid.lags.end_bin):
        lanes = out + bin * GRID_LANES
        write_unlikeness(lanes, grid, bin, &periodicity[0])
        write_unlikeness(lanes + 4, grid, bin, &periodicity[1])
        lagged = periodicity[0].energies[0][grid.lags.cells[bin].first]
        lanes[4] = (energy - lagged) / (energy + lagged)
    pitch_map.peak_level = max(level, pitch_map.peak_level * pitch_map.peak_fall)
    cdef float scale = 4 / sqrtf(sqrtf(32 * pitch_map.peak_level))
    for bin in range(grid.frequencies.low_bin, grid.frequencies.end_bin):
        lanes = out + bin * GRID_LANES + MAGNITUDE_LANE
        read_cell(roots, &grid.frequencies.cells[bin], spectrum.magnitudes, WINDOW_COUNT, 1)
        for window in range(WINDOW_COUNT):
            roots[window] = sqrtf(sqrtf(roots[window]))
        for window in range(WINDOW_COUNT):
            lanes[window] = scale * roots[window] - middle
            lanes[WINDOW_COUNT + window] = rise_scale * scale * (roots[window] - earlier[bin * WINDOW_COUNT + window])
            earlier[bin * WINDOW_COUNT + window] = roots[window]
        lanes[MAINS_LANE - MAGNITUDE_LANE] = 0
    pitch_map.oldest = (pitch_map.oldest + 1) % RISE_FRAMES
