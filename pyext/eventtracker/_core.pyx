"""The real-time core as Python sees it. The algorithms are in core/; this only moves data in and out."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from core.api cimport ET_LABEL_BYTES, ET_MAX_MODEL_BYTES, ET_MESSAGE_BYTES, et_event, et_parameter, et_settings
from core.decode.chain cimport ADVANCE, CARRY_ADVANCE, CARRY_STAY, GLIDE, REST, STAY, STRIKE, Flow
from core.decode.chains cimport CARRIED_FOR_ONE_NOTE, CARRIED_POTENTIALS, Chains
from core.decode.decoder cimport belief_by_state
from core.decode.states cimport ATTACK, MAX_STATES, RELEASE, SILENCE, STATES_PER_NOTE, SUSTAIN, phase_of, state_count_of
from core.dsp.kernels cimport Kernels, aligned_calloc, aligned_free, et_kernels_ranked
from core.evidence.frame cimport AGE_OUTPUT_S, frame_bytes
from core.evidence.version1_scorer cimport score_templates
from core.features.front_end cimport (
    FEATURE_SIZE, FRONT_END_KINDS, MAX_BANDS, TEMPLATE_BINS, FrontEnd, FrontEndSpec, front_end_advance,
    front_end_features, front_end_init, front_end_reset,
)
from core.features.grid cimport BINS_PER_SEMITONE, GRID_LANES
from core.features.summary cimport SUMMARY_SIZE
from core.model.model cimport (
    CALIBRATION_TERMS, HIGHEST_PITCH, LOWEST_PITCH, Model, et_model_free, et_model_label, et_model_pitch,
)
from core.model.parameters cimport et_parameter_at, et_parameter_count, et_settings_init, et_settings_set
from core.model.reader cimport et_model_parse
from core.model.sections cimport FORMAT_VERSION, Cursor, find_section
from core.notes.style cimport CALIBRATION_ROWS, CONFIDENCE_TERMS, Weighed, Weighings
from core.tracker cimport (
    Tracker, decide_notes, et_tracker_configure, et_tracker_flush, et_tracker_free, et_tracker_join, et_tracker_process,
    et_tracker_reset, track_next_frame, tracker_finish, tracker_new,
)

import numpy as np

from eventtracker._errors import EventTrackerError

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
    "states_per_note": <int>STATES_PER_NOTE,
    "max_bands": <int>MAX_BANDS,
    "calibration_terms": <int>CALIBRATION_TERMS,
    "confidence_terms": <int>CONFIDENCE_TERMS,
    "calibration_rows": <int>CALIBRATION_ROWS,
    "carried_for_one_note": <int>CARRIED_FOR_ONE_NOTE,
    "carried_potentials": <int>CARRIED_POTENTIALS,
}
AGE_OUTPUT_UNIT = AGE_OUTPUT_S
PHASES = SILENCE, ATTACK, SUSTAIN, RELEASE
MOVES = STAY, ADVANCE, REST, STRIKE, GLIDE, CARRY_STAY, CARRY_ADVANCE


def state_phases(int note_count):
    """The phase of each state."""
    return np.array([phase_of(state) for state in range(state_count_of(note_count))], np.intp)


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

    @property
    def version(self):
        return self.model.version

    def section(self, bytes tag not None):
        """The contents of a section, or None."""
        cdef Cursor cursor = find_section(self.data, len(self.data), <bytes>tag.ljust(4))
        return cursor.data[:cursor.left] if cursor.valid else None


cdef void append_event(void* context, const et_event* event) noexcept nogil:
    cdef const char* label = &event.label[0]
    with gil:
        (<list>context).append((event.kind, event.emitted_sample, event.sound_sample, event.pitch,
                                label.decode(), event.velocity, event.confidence, event.bend_semitones,
                                event.pitch_midi, event.level_db))


cdef class CoreTracker:
    """Each method adds what the tracker sends to `events`."""

    cdef Tracker* tracker
    cdef CoreModel model
    cdef et_settings settings
    cdef readonly list events

    def __cinit__(self, CoreModel model not None, double rate_hz, bint has_hindsight=False, kernels=None):
        cdef char error[ET_MESSAGE_BYTES]
        self.model = model
        self.events = []
        et_settings_init(&self.settings)
        self.tracker = tracker_new(model.model, rate_hz, has_hindsight, kernels_named(kernels), append_event,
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
        tracker_finish(self.tracker)

    def change_model(self, CoreModel model not None):
        """Ends the sounding notes, and goes on with another model. The settings and the time stay."""
        cdef char error[ET_MESSAGE_BYTES]
        cdef Tracker* old = self.tracker
        cdef Tracker* tracker = tracker_new(model.model, old.voices.outlet.input_rate_hz, old.has_hindsight,
                                            old.front.kernels, append_event, <void*>self.events, error)
        if tracker == NULL:
            raise refusal(error)
        et_tracker_flush(old)
        et_tracker_configure(tracker, &self.settings)
        tracker.voices.outlet.now = old.voices.outlet.now
        et_tracker_join(tracker)
        et_tracker_free(old)
        self.tracker, self.model = tracker, model

    def join(self):
        et_tracker_join(self.tracker)

    def reset(self):
        et_tracker_reset(self.tracker)

    def listen(self, const float[::1] samples not None):
        """For a version 2 model. Processes, and returns each frame's end in samples, and the frames: the floats of
        core/evidence/frame.pxd, as far as the model has notes."""
        cdef Tracker* tracker = self.tracker
        cdef Py_ssize_t frame = 0
        cdef Py_ssize_t capacity = int(samples.shape[0] / tracker.front.resampler.step / tracker.front.hop) + 2
        cdef int64_t[::1] ends = np.zeros(capacity, np.int64)
        cdef float[:, ::1] frames = np.zeros((capacity, self.frame_floats()), np.float32)
        cdef int64_t start = tracker.voices.outlet.now
        cdef size_t used = 0
        tracker.may_glance = False
        with nogil:
            while samples.shape[0] and track_next_frame(tracker, &samples[0], samples.shape[0], &used, start):
                ends[frame] = tracker.voices.outlet.now
                memcpy(&frames[frame, 0], &tracker.frame, frames.shape[1] * sizeof(float))
                frame += 1
        return ends.base[:frame], frames.base[:frame]

    def replay(self, const int64_t[::1] ends not None, const float[:, ::1] frames not None):
        """Decides the notes in frames from `listen`. Returns a row for each time that a note was weighed: the frame
        that was being decided, the note, and the terms of its confidence."""
        cdef Tracker* tracker = self.tracker
        cdef bint has_lag = tracker.chains.decoder.best_only
        cdef const Weighings* weighings = &tracker.hindsight_rule.weighings if has_lag else &tracker.news_rule.weighings
        cdef Weighed weighed
        cdef Py_ssize_t frame, i
        if frames.shape[0] != ends.shape[0] or frames.shape[1] != self.frame_floats():
            raise ValueError("the frames do not fit the model")
        rows = []
        for frame in range(frames.shape[0]):
            memcpy(&tracker.frame, &frames[frame, 0], frames.shape[1] * sizeof(float))
            tracker.voices.outlet.now = ends[frame]
            decide_notes(tracker)
            for i in range(weighings.count):
                weighed = weighings.all[i]
                rows.append([frame - has_lag * tracker.chains.lag_frames, weighed.note] + list(weighed.terms))
        return np.array(rows, np.float64).reshape(-1, 2 + CONFIDENCE_TERMS)

    def beliefs(self):
        """The decoder's belief in each state of each chain, as [chains, states]."""
        cdef Chains* chains = &self.tracker.chains
        cdef Flow states[MAX_STATES]
        rows = []
        for i in range(chains.count):
            belief_by_state(&chains.chains[i].beliefs[0], &chains.decoder, states)
            rows.append([states[state].weight for state in range(chains.decoder.state_count)])
        return np.array(rows)

    cdef Py_ssize_t frame_floats(self) except -1:
        if self.tracker.model.version == 1:
            raise ValueError("a version 1 model has no such frames")
        return frame_bytes(self.tracker.model.note_count) // sizeof(float)


cdef class CoreFrontEnd:
    """The front end on its own, so that training sees exactly the features that the tracker will.

    Analyses whole recordings at the model's own rate. Frame n ends at sample (n + 1) * hop.
    """

    cdef FrontEnd* front

    def __cinit__(self, int kind, int rate_hz, int band_count, float count_scale, kernels=None):
        cdef FrontEndSpec spec = FrontEndSpec(kind, rate_hz, band_count, count_scale)
        if not (0 <= kind < FRONT_END_KINDS and 11025 <= rate_hz <= 32000 and 1 <= band_count <= MAX_BANDS):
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

    def selected(self, const float[::1] samples not None, const int[::1] indexes not None):
        """Returns these features of every frame, as [frames, indexes]."""
        cdef FrontEnd* front = self.front
        cdef Py_ssize_t frame, column
        cdef float[:, ::1] chosen = np.empty((samples.shape[0] // front.hop, indexes.shape[0]), np.float32)
        cdef const float* features
        cdef size_t used = 0
        if np.min(indexes) < 0 or np.max(indexes) >= FEATURE_SIZE:
            raise ValueError("an index is outside the features")
        with nogil:
            front_end_reset(front)
            for frame in range(chosen.shape[0]):
                front_end_advance(front, &samples[0], samples.shape[0], &used)
                features = front_end_features(front)
                for column in range(indexes.shape[0]):
                    chosen[frame, column] = features[indexes[column]]
        return chosen.base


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
