# The front end on its own, so that training sees exactly the features that the tracker will.

cdef class CoreFrontEnd:
    """Analyses whole recordings at the model's own rate. Frame n ends at sample (n + 1) * hop."""

    cdef FrontEnd* front

    def __cinit__(self, int kind, int rate_hz, int band_count, float count_scale, kernels=None):
        cdef FrontEndSpec spec = FrontEndSpec(kind, rate_hz, band_count, count_scale)
        if not (0 <= kind < FRONT_END_KINDS and 11025 <= rate_hz <= 22050 and 1 <= band_count <= MAX_BANDS):
            raise ValueError("no such front end")
        self.front = <FrontEnd*>aligned_calloc(sizeof(FrontEnd))
        if self.front == NULL:
            raise MemoryError
        front_end_init(self.front, &spec, kernels_named(kernels), rate_hz)

    def __dealloc__(self):
        aligned_free(self.front)

    @property
    def hop(self):
        return self.front.hop

    def counts(self, const float[::1] samples not None):
        """Returns the Poisson counts [frames, bins], their totals [frames, bands] and each frame's rescaling."""
        cdef FrontEnd* front = self.front
        cdef Py_ssize_t frame, frame_count = samples.shape[0] // front.hop
        cdef float[:, ::1] counts = np.zeros((frame_count, TEMPLATE_BINS), np.float32)
        cdef double[:, ::1] totals = np.zeros((frame_count, front.spec.band_count))
        cdef double[::1] rescales = np.zeros(frame_count)
        cdef size_t used = 0
        with nogil:
            front_end_reset(front)
            for frame in range(frame_count):
                front_end_advance(front, &samples[0], samples.shape[0], &used)
                memcpy(&counts[frame, 0], front.counts, sizeof(front.counts))
                memcpy(&totals[frame, 0], front.band_counts, front.spec.band_count * sizeof(double))
                rescales[frame] = front.rescale
        return counts.base, totals.base, rescales.base

    def features(self, const float[::1] samples not None, const int[::1] frames not None,
                 const int[:, ::1] notes not None, const int[::1] taps not None):
        """For the given frames, in rising order, returns the summaries [frames, SUMMARY_SIZE] and what the taps
        read for each of that frame's notes [frames, notes, taps]."""
        cdef FrontEnd* front = self.front
        cdef Py_ssize_t row, column, tap, count = frames.shape[0]
        cdef float[:, ::1] summaries = np.empty((count, SUMMARY_SIZE), np.float32)
        cdef float[:, :, ::1] patches = np.empty((count, notes.shape[1], taps.shape[0]), np.float32)
        cdef const float* features
        cdef size_t used = 0
        cdef int frame = -1
        if notes.shape[0] != count or (count and np.max(frames) >= samples.shape[0] // front.hop):
            raise ValueError("the frames do not fit the samples or the notes")
        if patches.base.size and (min(np.min(taps), np.min(notes)) < 0
                                  or np.max(taps) + np.max(notes) * SEMITONE_STRIDE >= FEATURE_SIZE):
            raise ValueError("a tap is outside the features")
        with nogil:
            front_end_reset(front)
            for row in range(count):
                while frame < frames[row]:
                    front_end_advance(front, &samples[0], samples.shape[0], &used)
                    frame += 1
                memcpy(&summaries[row, 0], front_end_features(front), SUMMARY_SIZE * sizeof(float))
                for column in range(notes.shape[1]):
                    features = &front.features[notes[row, column] * SEMITONE_STRIDE]
                    for tap in range(taps.shape[0]):
                        patches[row, column, tap] = features[taps[tap]]
        return summaries.base, patches.base


def template_scores(const float[:, ::1] counts not None, const float[:, ::1] log_templates not None):
    """Returns the log shape score of each frame under each template."""
    cdef float[:, ::1] scores = np.zeros((counts.shape[0], log_templates.shape[0]), np.float32)
    cdef const Kernels* kernels = kernels_named(None)
    cdef Py_ssize_t frame
    if counts.shape[1] != TEMPLATE_BINS or log_templates.shape[1] != TEMPLATE_BINS:
        raise ValueError("counts and templates have TEMPLATE_BINS bins")
    with nogil:
        for frame in range(counts.shape[0]):
            score_templates(&log_templates[0, 0], <int>log_templates.shape[0], kernels, &counts[frame, 0],
                            &scores[frame, 0])
    return scores.base
