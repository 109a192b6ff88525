# What the recurrent network hears of each pitch: the grid's axes, with values that suit chords as well as lines.
#
# Magnitudes are against the recent peak, so a faint string stays faint. Everything goes through a fourth root, which
# spreads small values out much as a logarithm does and costs two instructions. A bin holds GRID_LANES values:
#
#   0-3  how unlike itself one lag ago the signal is, over each span     8-11   the magnitude in each window
#   4    the newest hop's energy against that one lag ago                12     left for the marks of mains hum
#   5-7  as 1-3, for the brightened signal                               13-15  the rise of 9-11 in RISE_FRAMES

from libc.math cimport pow, sqrtf
from libc.string cimport memcpy

from core.dsp.spectrum cimport WINDOW_COUNT, Spectrum
from core.features.grid cimport GRID_BINS, GRID_LANES, Axis, Grid, read_cell
from core.features.periodicity cimport LAG_COUNT, SPAN_COUNT, Periodicity, at_lag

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


cdef inline void write_unlikeness(float* out, const Axis* lags, const Periodicity* signal) noexcept nogil:
    # The roots have a loop of their own, here and below, so that the compiler runs them on vectors.
    cdef float values[GRID_BINS * SPAN_COUNT]
    cdef float least = 0.002, one = 1, middle = 0.9, scale = 4
    cdef int bin, i
    for bin in range(lags.low_bin, lags.end_bin):
        read_cell(&values[bin * SPAN_COUNT], &lags.cells[bin], &signal.similarity[0][0], 1, LAG_COUNT)
    for i in range(lags.low_bin * SPAN_COUNT, lags.end_bin * SPAN_COUNT):
        values[i] = scale * (middle - sqrtf(sqrtf(max(one - values[i], least))))
    for bin in range(lags.low_bin, lags.end_bin):
        memcpy(out + bin * GRID_LANES, &values[bin * SPAN_COUNT], SPAN_COUNT * sizeof(float))


cdef inline void write_magnitudes(PitchMap* pitch_map, float* out, const Axis* axis,
                                  const Spectrum* spectrum, bint is_glance) noexcept nogil:
    cdef float roots[GRID_BINS * WINDOW_COUNT]
    cdef float levels[GRID_BINS * WINDOW_COUNT]
    cdef float rises[GRID_BINS * WINDOW_COUNT]
    cdef float* earlier = pitch_map.roots[pitch_map.oldest]
    cdef float scale = 4 / sqrtf(sqrtf(32 * pitch_map.peak_level)), middle = 1, rise_scale = 2
    cdef int bin, i
    for bin in range(axis.low_bin, axis.end_bin):
        read_cell(&levels[bin * WINDOW_COUNT], &axis.cells[bin], spectrum.magnitudes, WINDOW_COUNT, 1)
    for i in range(axis.low_bin * WINDOW_COUNT, axis.end_bin * WINDOW_COUNT):
        roots[i] = sqrtf(sqrtf(levels[i]))
        levels[i] = scale * roots[i] - middle
        rises[i] = rise_scale * scale * (roots[i] - earlier[i])
    for bin in range(axis.low_bin, axis.end_bin):
        memcpy(out + bin * GRID_LANES + MAGNITUDE_LANE, &levels[bin * WINDOW_COUNT], WINDOW_COUNT * sizeof(float))
        memcpy(out + bin * GRID_LANES + MAINS_LANE, &rises[bin * WINDOW_COUNT], WINDOW_COUNT * sizeof(float))
        out[bin * GRID_LANES + MAINS_LANE] = 0
    if not is_glance:
        i = axis.low_bin * WINDOW_COUNT
        memcpy(earlier + i, &roots[i], (axis.end_bin * WINDOW_COUNT - i) * sizeof(float))
        pitch_map.oldest = (pitch_map.oldest + 1) % RISE_FRAMES


cdef inline void pitch_map_write(PitchMap* pitch_map, float* out, const Grid* grid, const Periodicity* periodicity,
                                 const Spectrum* spectrum, float level, bint is_glance) noexcept nogil:
    # `periodicity` is that of the plain and of the brightened signal.
    cdef float energy = at_lag(periodicity[0].energies[0], 0), lagged
    cdef int bin
    write_unlikeness(out, &grid.lags, &periodicity[0])
    write_unlikeness(out + SPAN_COUNT, &grid.lags, &periodicity[1])
    for bin in range(grid.lags.low_bin, grid.lags.end_bin):
        lagged = periodicity[0].energies[0][grid.lags.cells[bin].first]
        out[bin * GRID_LANES + SPAN_COUNT] = (energy - lagged) / (energy + lagged)
    pitch_map.peak_level = max(level, pitch_map.peak_level * pitch_map.peak_fall)
    write_magnitudes(pitch_map, out, &grid.frequencies, spectrum, is_glance)
