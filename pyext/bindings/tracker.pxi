# Models, parameters and the tracker.

LAYOUT = {
    "format_version": <int>FORMAT_VERSION,
    "max_model_bytes": <int>ET_MAX_MODEL_BYTES,
    "label_bytes": <int>ET_LABEL_BYTES,
    "lowest_pitch": <int>LOWEST_PITCH,
    "highest_pitch": <int>HIGHEST_PITCH,
    "summary_size": <int>SUMMARY_SIZE,
    "feature_size": <int>FEATURE_SIZE,
    "grid_lanes": <int>GRID_LANES,
    "bins_per_semitone": <int>BINS_PER_SEMITONE,
    "template_bins": <int>TEMPLATE_BINS,
    "max_bands": <int>MAX_BANDS,
    "calibration_terms": <int>CALIBRATION_TERMS,
    "carried_potentials": <int>CARRIED_POTENTIALS,
}
AGE_UNIT = AGE_UNIT_S


cdef object refusal(const char* error):
    return EventTrackerError(error.decode("utf-8", "replace"))


def kernel_names():
    """The vector kernels that this processor runs, the fastest first."""
    return [et_kernels_ranked(rank).name.decode() for rank in range(4) if et_kernels_ranked(rank) != NULL]


cdef const Kernels* kernels_named(name) except NULL:
    return et_kernels_ranked(0 if name is None else kernel_names().index(name))


def parameters():
    """The table of parameters, as (name, unit, summary, choices, value count, minimum, maximum)."""
    cdef et_parameter p
    table = []
    for index in range(et_parameter_count()):
        p = et_parameter_at(index)
        choices = tuple(p.choices.decode().split("|")) if p.choices != NULL else ()
        table.append((p.name.decode(), p.unit.decode(), p.summary.decode(), choices, p.value_count, p.minimum,
                      p.maximum))
    return table


cdef class CoreModel:
    cdef Model* model
    cdef readonly bytes data

    def __cinit__(self, bytes data not None):
        cdef char error[ET_MESSAGE_BYTES]
        self.data = data
        self.model = et_model_parse(data, len(data), error)
        if self.model == NULL:
            raise refusal(error)

    def __dealloc__(self):
        et_model_free(self.model)

    @property
    def labels(self):
        return tuple([et_model_label(self.model, note).decode() for note in range(self.model.note_count)])

    @property
    def pitches(self):
        return tuple([et_model_pitch(self.model, note) for note in range(self.model.note_count)])

    @property
    def is_pitched(self):
        return self.model.pitched

    def section(self, bytes tag not None):
        """The contents of a section, or None."""
        cdef Cursor cursor = find_section(self.data, len(self.data), <bytes>tag.ljust(4))
        return cursor.data[:cursor.left] if cursor.valid else None


cdef void append_event(void* context, const et_event* event) noexcept nogil:
    cdef const char* label = &event.label[0]
    with gil:
        (<list>context).append((event.kind, event.emitted_sample, event.sound_sample, event.pitch,
                                label.decode(), event.velocity, event.confidence, event.bend_semitones))


cdef class CoreTracker:
    """Each method adds what the tracker sends to `events`."""

    cdef Tracker* tracker
    cdef CoreModel model
    cdef et_settings settings
    cdef readonly list events

    def __cinit__(self, CoreModel model not None, double rate_hz, double hindsight_s=0, kernels=None):
        cdef char error[ET_MESSAGE_BYTES]
        self.model = model
        self.events = []
        et_settings_init(&self.settings)
        self.tracker = tracker_new(model.model, rate_hz, hindsight_s, kernels_named(kernels), append_event,
                                   <void*>self.events, error)
        if self.tracker == NULL:
            raise refusal(error)

    def __dealloc__(self):
        et_tracker_free(self.tracker)

    def configure(self, changes):
        """Applies all the (parameter's index, values), or none."""
        cdef char error[ET_MESSAGE_BYTES]
        cdef et_settings settings = self.settings
        cdef const double[::1] values
        for index, given in changes:
            values = np.array([*given, 0.0], np.float64)
            if not et_settings_set(&settings, index, &values[0], len(given), error):
                raise refusal(error)
        self.settings = settings
        et_tracker_configure(self.tracker, &settings)

    def process(self, const float[::1] samples not None):
        if samples.shape[0]:
            with nogil:
                et_tracker_process(self.tracker, &samples[0], samples.shape[0])

    def flush(self):
        et_tracker_flush(self.tracker)

    def finish(self):
        """Decides the frames that a lag still holds back, then flushes."""
        lag_rule_finish(&self.tracker.lag_rule, &self.tracker.voice)
        et_tracker_flush(self.tracker)

    def reset(self):
        et_tracker_reset(self.tracker)

    def trace(self, const float[::1] samples not None):
        """Processes, and returns for each frame its end in samples, the posterior of each state, the candidate
        note (-1 for none) with the terms of its confidence, and the log shape scores."""
        cdef Tracker* tracker = self.tracker
        cdef int state_count = tracker.decoder.state_count
        cdef Py_ssize_t frame = 0, capacity = int(samples.shape[0] / tracker.front.resampler.step / HOP) + 2
        cdef int64_t[::1] ends = np.zeros(capacity, np.int64)
        cdef float[:, ::1] posteriors = np.zeros((capacity, state_count), np.float32)
        cdef float[:, ::1] shapes = np.zeros((capacity, state_count), np.float32)
        cdef int[::1] notes = np.zeros(capacity, np.intc)
        cdef double[:, ::1] terms = np.zeros((capacity, CALIBRATION_TERMS))
        cdef int64_t start = tracker.voice.now
        cdef size_t used = 0
        with nogil:
            while samples.shape[0] and track_next_frame(tracker, &samples[0], samples.shape[0], &used, start):
                ends[frame] = tracker.voice.now
                notes[frame] = tracker.confidence_rule.candidate.note
                memcpy(&posteriors[frame, 0], tracker.scorer.posterior, state_count * sizeof(float))
                memcpy(&shapes[frame, 0], tracker.scorer.log_shapes, state_count * sizeof(float))
                memcpy(&terms[frame, 0], tracker.confidence_rule.candidate.terms, CALIBRATION_TERMS * sizeof(double))
                frame += 1
        return ends.base[:frame], posteriors.base[:frame], notes.base[:frame], terms.base[:frame], shapes.base[:frame]
