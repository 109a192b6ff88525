# Periodicity and spectra on one axis of pitch, three bins to the semitone.
#
# On this axis a note's harmonics and the multiples of its period lie at the same distances from it whatever the
# note, so one set of weights can judge every pitch. A bin holds GRID_LANES values:
#
#   0-3  similarity of the signal over each span      8-11   root magnitude in each window
#   4-7  similarity of the brightened signal          12     the newest hop's energy against that one lag ago
#   13, 14  lane 2 as it was 6 and 14 hops ago        15     lane 10 as it was 6 hops ago

from libc.math cimport pow, sqrtf
from libc.string cimport memcpy

from core.dsp.maths cimport midi_to_hz, nearest_int
from core.dsp.spectrum cimport SPECTRUM_BINS, WINDOW_COUNT, Spectrum
from core.features.framing cimport HISTORY_SAMPLES
from core.features.periodicity cimport LAG_COUNT, Periodicity, at_lag

cdef enum:
    BINS_PER_SEMITONE = 3
    GRID_LANES = 16
    GRID_BINS = 450          # MIDI 0 to 149, past the tenth harmonic of the highest note
    GRID_SIZE = 7200
    SEMITONE_STRIDE = 48
    GRID_MEMORY_HOPS = 16

cdef struct Cell:
    # Where a bin reads: the largest of `count` points, or between two points if it is narrower than that.
    int first
    int count
    float fraction

cdef struct Axis:
    int low_bin
    int end_bin
    Cell cells[GRID_BINS]

cdef struct Grid:
    Axis lags
    Axis frequencies
    float past_similarity[GRID_MEMORY_HOPS][GRID_BINS]
    float past_magnitude[GRID_MEMORY_HOPS][GRID_BINS]
    int newest


cdef inline void axis_add(Axis* axis, int bin, double low, double centre, double high, int end) noexcept nogil:
    cdef Cell* cell = &axis.cells[bin]
    if low < 1 or high >= end - 1:
        return
    if axis.end_bin == 0:
        axis.low_bin = bin
    axis.end_bin = bin + 1
    cell.first = nearest_int(low)
    cell.count = nearest_int(high) - cell.first
    if high - low < 2:
        cell.first = <int>centre
        cell.count = 0
        cell.fraction = <float>(centre - cell.first)


cdef inline void grid_init(Grid* grid, double rate_hz) noexcept nogil:
    cdef double edge = pow(2.0, 0.5 / (12 * BINS_PER_SEMITONE))
    cdef double lag, position
    cdef int bin
    for bin in range(GRID_BINS):
        lag = rate_hz / midi_to_hz(<double>bin / BINS_PER_SEMITONE)
        position = HISTORY_SAMPLES / lag
        axis_add(&grid.frequencies, bin, position / edge, position, position * edge, SPECTRUM_BINS)
        if lag > 3:
            axis_add(&grid.lags, bin, LAG_COUNT - 1 - lag * edge, LAG_COUNT - 1 - lag, LAG_COUNT - 1 - lag / edge,
                     LAG_COUNT)


cdef inline void read_cell(float* out, const Cell* cell, const float* points, int step, int row_step) noexcept nogil:
    # Reads four rows at once; a row's points are `step` apart.
    cdef const float* point = points + cell.first * step
    cdef float values[4]
    cdef int row, i
    if cell.count == 0:
        for row in range(4):
            values[row] = point[row * row_step] + cell.fraction * (point[row * row_step + step] - point[row * row_step])
    else:
        for row in range(4):
            values[row] = point[row * row_step]
        for i in range(1, cell.count):
            for row in range(4):
                values[row] = max(values[row], point[row * row_step + i * step])
    memcpy(out, values, sizeof(values))


cdef inline float read_row(const Cell* cell, const float* points, int step) noexcept nogil:
    cdef const float* point = points + cell.first * step
    cdef float value = point[0]
    cdef int i
    if cell.count == 0:
        return value + cell.fraction * (point[step] - value)
    for i in range(1, cell.count):
        value = max(value, point[i * step])
    return value


cdef inline void grid_remember(Grid* grid, const Periodicity* plain, const Spectrum* spectrum,
                               const float* window_levels) noexcept nogil:
    cdef float scale = 1 / (16 * window_levels[2])
    cdef int bin, now = (grid.newest + 1) % GRID_MEMORY_HOPS
    grid.newest = now
    for bin in range(grid.lags.low_bin, grid.lags.end_bin):
        grid.past_similarity[now][bin] = read_row(&grid.lags.cells[bin], plain.similarity[2], 1)
    for bin in range(grid.frequencies.low_bin, grid.frequencies.end_bin):
        grid.past_magnitude[now][bin] = sqrtf(
            scale * read_row(&grid.frequencies.cells[bin], &spectrum.magnitudes[2], WINDOW_COUNT))


cdef inline void grid_write(const Grid* grid, float* out, const Periodicity* plain, const Periodicity* bright,
                            const Spectrum* spectrum, const float* window_levels) noexcept nogil:
    cdef int recently = (grid.newest + GRID_MEMORY_HOPS - 6) % GRID_MEMORY_HOPS
    cdef int earlier = (grid.newest + GRID_MEMORY_HOPS - 14) % GRID_MEMORY_HOPS
    cdef float energy = at_lag(plain.energies[0], 0), lagged
    cdef float scales[WINDOW_COUNT]
    cdef float* lanes
    cdef int bin, window
    for bin in range(grid.lags.low_bin, grid.lags.end_bin):
        lanes = out + bin * GRID_LANES
        read_cell(lanes, &grid.lags.cells[bin], &plain.similarity[0][0], 1, LAG_COUNT)
        read_cell(lanes + 4, &grid.lags.cells[bin], &bright.similarity[0][0], 1, LAG_COUNT)
        lagged = plain.energies[0][grid.lags.cells[bin].first]
        lanes[12] = (energy - lagged) / (energy + lagged)
        lanes[13] = grid.past_similarity[recently][bin]
        lanes[14] = grid.past_similarity[earlier][bin]
    for window in range(WINDOW_COUNT):
        scales[window] = 1 / (16 * window_levels[window])
    for bin in range(grid.frequencies.low_bin, grid.frequencies.end_bin):
        lanes = out + bin * GRID_LANES
        read_cell(lanes + 8, &grid.frequencies.cells[bin], spectrum.magnitudes, WINDOW_COUNT, 1)
        for window in range(WINDOW_COUNT):
            lanes[8 + window] = sqrtf(lanes[8 + window] * scales[window])
        lanes[15] = grid.past_magnitude[recently][bin]
