# The signal's way: samples -> features -> evidence -> decoder -> notes. `track_frame` is the place to start reading.

from libc.math cimport pow
from libc.stdint cimport int64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp

from core.api cimport ET_MAX_VOICES, ET_MESSAGE_BYTES, et_settings, et_sink
from core.decode.chains cimport CHORDS, LINE, Chains, chains_allocate, chains_restart, chains_step
from core.decode.viterbi cimport trellis_free
from core.dsp.kernels cimport Kernels, aligned_calloc, aligned_free, et_kernels_ranked
from core.dsp.maths cimport log_odds, nearest_int
from core.dsp.resampler cimport is_usable_rate, resampler_design
from core.evidence.ears cimport Ears, ears_reset, gather_evidence
from core.evidence.frame cimport Frame
from core.evidence.glances cimport glance_if_in_doubt
from core.features.front_end cimport (
    FrontEnd, front_end_advance, front_end_init, front_end_reset, hears_periods, hop_samples,
)
from core.features.hum cimport HumGuard, hum_guard_reset, hum_guard_step
from core.model.model cimport Model, et_settings_resolve, texture_of
from core.model.parameters cimport (
    CEILING, CONFIDENCE, CPM, DECODER, GATE, LAG, MAX_LAG_MS, RANGE, REPORT, TUNING, VOICES, et_settings_init,
)
from core.notes.expression cimport Reporter, follow_bends, report
from core.notes.hindsight_rule cimport HindsightRule, cast_votes, hindsight_rule_restart, hindsight_rule_step
from core.notes.news_rule cimport NewsRule, news_rule_restart, news_rule_step
from core.notes.past cimport NOTE_YOUNG_S, Past, past_add, past_allocate, past_drop_newest, past_free
from core.notes.path_rule cimport PathRule, path_rule_restart, path_rule_step
from core.notes.style cimport Style
from core.notes.version1 cimport Version1, version1_step
from core.notes.version1_confidence cimport confidence_rule_restart
from core.notes.version1_lag cimport FrameRecord, lag_rule_finish, lag_rule_restart
from core.notes.voice cimport Outlet, voice_unbend
from core.notes.voices cimport Voices, voices_init, voices_stop

cdef extern from *:
    const double HINDSIGHT_S "0.6"          # longer than any doubt about a note lasts
    const double VERSION1_HINDSIGHT_S "60.0"
    const double JOINING_S "0.05"           # a sound that seems to begin this soon after a join was there before

cdef struct Tracker "et_tracker":
    const Model* model
    et_settings settings    # resolved
    bint has_rate
    bint has_hindsight      # offline: a long lag, in place of the settings'
    bint may_glance
    int texture
    float gate_level
    FrontEnd front
    HumGuard hum_guard
    Ears ears
    Frame frame
    Past past
    Chains chains
    NewsRule news_rule
    PathRule path_rule
    HindsightRule hindsight_rule
    Version1 version1
    Voices voices
    Reporter reporter


cdef inline double setting(const Tracker* tracker, int parameter) noexcept nogil:
    return tracker.settings.value[parameter][0]


cdef inline void decide_past_frame(Tracker* tracker, int frames_ago) noexcept nogil:
    if tracker.has_hindsight:
        hindsight_rule_step(&tracker.hindsight_rule, &tracker.chains, &tracker.past, &tracker.voices, frames_ago)
    else:
        path_rule_step(&tracker.path_rule, &tracker.chains, &tracker.past, &tracker.voices, frames_ago)


cdef inline void decide_notes(Tracker* tracker) noexcept nogil:
    cdef Chains* chains = &tracker.chains
    past_add(&tracker.past, &tracker.frame)
    chains_step(chains, &tracker.model.styles[tracker.texture].weighting, &tracker.frame)
    if tracker.has_hindsight:
        cast_votes(&tracker.past)
    if chains.decoder.best_only:
        decide_past_frame(tracker, chains.lag_frames)
    else:
        news_rule_step(&tracker.news_rule, chains, &tracker.past, &tracker.voices)


cdef inline void track_frame(Tracker* tracker) noexcept nogil:
    cdef const Model* model = tracker.model
    cdef FrontEnd* front = &tracker.front
    cdef bint gated = front.level < tracker.gate_level
    cdef bint can_bend = model.pitched and hears_periods(&model.front) and not tracker.has_hindsight
    if model.version == 1:
        hum_guard_step(&tracker.hum_guard, front, gated)
        version1_step(&tracker.version1, front, gated, &tracker.hum_guard, &tracker.chains, tracker.voices.voices)
        can_bend &= not tracker.version1.confidence_rule.attacking
    elif front.is_glance and not tracker.may_glance:     # The settings have just changed.
        return
    else:
        gather_evidence(&tracker.ears, model, front, gated, tracker.texture, &tracker.frame)
        decide_notes(tracker)
        if front.is_glance:
            past_drop_newest(&tracker.past)
            return
        if tracker.may_glance:
            glance_if_in_doubt(front, tracker.frame.notes, model.note_count)
    if can_bend:
        follow_bends(&tracker.voices, front)
    report(&tracker.reporter, &tracker.voices, front)


cdef inline bint track_next_frame(Tracker* tracker, const float* samples, size_t count, size_t* used,
                                  int64_t first_sample) noexcept nogil:
    cdef bint has_frame = front_end_advance(&tracker.front, samples, count, used)
    tracker.voices.outlet.now = first_sample + <int64_t>used[0]
    if has_frame:
        track_frame(tracker)
    return has_frame


cdef inline void et_tracker_process(Tracker* tracker, const float* samples, size_t count) noexcept nogil:
    cdef int64_t first_sample = tracker.voices.outlet.now
    cdef size_t used = 0
    while tracker.has_rate and track_next_frame(tracker, samples, count, &used, first_sample):
        pass


cdef inline void et_tracker_flush(Tracker* tracker) noexcept nogil:
    voices_stop(&tracker.voices)


cdef inline void tracker_finish(Tracker* tracker) noexcept nogil:
    # At the end of a file: decides the frames that a lag still holds back.
    cdef int frames_ago
    if tracker.model.version == 1:
        lag_rule_finish(&tracker.version1.lag_rule, tracker.voices.voices)
    else:
        for frames_ago in range(tracker.chains.lag_frames - 1, -1, -1):
            decide_past_frame(tracker, frames_ago)
    et_tracker_flush(tracker)


cdef inline void et_tracker_join(Tracker* tracker) noexcept nogil:
    cdef Outlet* outlet = &tracker.voices.outlet
    outlet.first_audible_onset = outlet.now + <int64_t>(JOINING_S * outlet.input_rate_hz)


cdef inline double lag_s(const Tracker* tracker) noexcept nogil:
    # Negative if notes leave by their confidence.
    if tracker.has_hindsight:
        return VERSION1_HINDSIGHT_S if tracker.model.version == 1 else HINDSIGHT_S
    return setting(tracker, LAG) / 1000


cdef inline void restart_decoder(Tracker* tracker) noexcept nogil:
    cdef const Model* model = tracker.model
    cdef int decoder = <int>setting(tracker, DECODER)
    cdef int lag_frames = nearest_int(lag_s(tracker) / tracker.past.frame_s) if lag_s(tracker) >= 0 else -1
    voices_stop(&tracker.voices)
    tracker.texture = texture_of(model, setting(tracker, VOICES))
    tracker.may_glance = model.pitch_read_out.rows != NULL and tracker.texture == LINE and lag_frames < 0
    cdef const Style* style = &model.styles[tracker.texture]
    chains_restart(&tracker.chains, &style.dynamics[decoder], decoder == CPM, model.note_count, tracker.texture,
                   lag_frames)
    news_rule_restart(&tracker.news_rule, style, decoder)
    path_rule_restart(&tracker.path_rule)
    hindsight_rule_restart(&tracker.hindsight_rule, style)
    confidence_rule_restart(&tracker.version1.confidence_rule)
    lag_rule_restart(&tracker.version1.lag_rule, &tracker.chains.chains[0].trellis, lag_frames)


cdef inline void apply_settings(Tracker* tracker) noexcept nogil:
    cdef Outlet* outlet = &tracker.voices.outlet
    tracker.gate_level = <float>pow(10.0, setting(tracker, GATE) / 20)
    tracker.news_rule.threshold_log_odds = log_odds(setting(tracker, CONFIDENCE))
    tracker.version1.confidence_rule.threshold = setting(tracker, CONFIDENCE)
    tracker.voices.limit = <int>setting(tracker, VOICES) if tracker.texture == CHORDS else 1
    tracker.reporter.every_s = setting(tracker, REPORT) / 1000
    outlet.lowest_pitch = tracker.settings.value[<int>RANGE][0]
    outlet.highest_pitch = tracker.settings.value[<int>RANGE][1]
    outlet.ceiling_db = setting(tracker, CEILING)
    # Another tuning is the same instrument at another speed.
    tracker.front.tuning_hz = setting(tracker, TUNING)
    tracker.front.resampler.step = outlet.input_rate_hz / tracker.model.front.rate_hz * 440 / tracker.front.tuning_hz


cdef inline void et_tracker_reset(Tracker* tracker) noexcept nogil:
    cdef int i
    for i in range(ET_MAX_VOICES):
        voice_unbend(&tracker.voices.voices[i])
    restart_decoder(tracker)
    front_end_reset(&tracker.front)
    hum_guard_reset(&tracker.hum_guard)
    ears_reset(&tracker.ears)
    tracker.version1.scorer.may_rest = False
    tracker.past.frames = tracker.voices.outlet.now = tracker.voices.outlet.first_audible_onset = 0
    tracker.reporter.due_s = tracker.voices.last_peak = 0
    for i in range(ET_MAX_VOICES):
        tracker.voices.voices[i].onset = 0


cdef inline void et_tracker_configure(Tracker* tracker, const et_settings* settings) noexcept nogil:
    cdef et_settings old = tracker.settings
    tracker.settings = et_settings_resolve(settings, tracker.model)
    cdef bint has_new_range = memcmp(old.value[<int>RANGE], tracker.settings.value[<int>RANGE], sizeof(old.value[0]))
    if has_new_range or old.value[<int>VOICES][0] != setting(tracker, VOICES):
        voices_stop(&tracker.voices)
    if (old.value[<int>DECODER][0] != setting(tracker, DECODER) or old.value[<int>LAG][0] != setting(tracker, LAG)
            or tracker.texture != texture_of(tracker.model, setting(tracker, VOICES))):
        restart_decoder(tracker)
    apply_settings(tracker)


cdef inline int et_tracker_set_rate(Tracker* tracker, double rate_hz, char* error) noexcept nogil:
    if tracker.has_rate and rate_hz == tracker.voices.outlet.input_rate_hz:
        return True
    voices_stop(&tracker.voices)
    tracker.has_rate = is_usable_rate(rate_hz, error)
    if not tracker.has_rate:
        return False
    tracker.voices.outlet.input_rate_hz = rate_hz
    resampler_design(&tracker.front.resampler, rate_hz / tracker.model.front.rate_hz)
    apply_settings(tracker)
    et_tracker_reset(tracker)
    return True


cdef inline void et_tracker_free(Tracker* tracker) noexcept nogil:
    if tracker != NULL:
        trellis_free(&tracker.chains.room)
        past_free(&tracker.past)
        free(tracker.version1.lag_rule.records)
    aligned_free(tracker)


cdef inline bint tracker_build(Tracker* tracker, const Model* model, const Kernels* kernels) noexcept nogil:
    cdef double frame_s = <double>hop_samples(&model.front) / model.front.rate_hz
    cdef bint is_old = model.version == 1
    cdef et_settings defaults
    et_settings_init(&defaults)
    tracker.settings = et_settings_resolve(&defaults, model)
    tracker.model = model
    tracker.texture = texture_of(model, setting(tracker, VOICES))
    tracker.news_rule.kernels = kernels
    voices_init(&tracker.voices, model)
    front_end_init(&tracker.front, &model.front, kernels, model.front.rate_hz)
    # The rules look a little further back than the lag.
    cdef int depth = nearest_int((max(lag_s(tracker), MAX_LAG_MS / 1000.0) + NOTE_YOUNG_S) / frame_s) + 2
    tracker.version1.confidence_rule.frame_s = tracker.version1.lag_rule.frame_s = frame_s
    tracker.version1.lag_rule.records = <FrameRecord*>calloc(depth if is_old else 1, sizeof(FrameRecord))
    return (chains_allocate(&tracker.chains, model.note_count, model.front.band_count, not is_old, depth)
            and past_allocate(&tracker.past, model.note_count, model.pitched, 1 if is_old else depth, frame_s)
            and tracker.version1.lag_rule.records != NULL)


cdef inline Tracker* tracker_new(const Model* model, double rate_hz, bint has_hindsight, const Kernels* kernels,
                                 et_sink sink, void* context, char* error) noexcept nogil:
    cdef Tracker* tracker = <Tracker*>aligned_calloc(sizeof(Tracker))
    if tracker != NULL:
        tracker.has_hindsight = has_hindsight
        tracker.voices.outlet.sink = sink
        tracker.voices.outlet.context = context
    if tracker == NULL or not tracker_build(tracker, model, kernels):
        snprintf(error, ET_MESSAGE_BYTES, "there is not enough memory for a tracker; close something and try again")
    elif et_tracker_set_rate(tracker, rate_hz, error):
        return tracker
    et_tracker_free(tracker)
    return NULL


cdef inline Tracker* et_tracker_new(const Model* model, double rate_hz, et_sink sink, void* context,
                                    char* error) noexcept nogil:
    return tracker_new(model, rate_hz, False, et_kernels_ranked(0), sink, context, error)
