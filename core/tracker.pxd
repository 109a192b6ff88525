# The signal's way: samples -> front end -> shape scores -> decoder -> a rule for notes -> the voice.

from libc.math cimport pow
from libc.stdint cimport int64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp

from core.api cimport ET_MESSAGE_BYTES, et_settings, et_sink
from core.decode.chain cimport Flow
from core.decode.decoder cimport Belief, Decoder, Observation, Potential, belief_by_state, belief_start, decoder_step
from core.decode.states cimport MAX_STATES, state_count_of
from core.decode.viterbi cimport trellis_allocate, trellis_free
from core.dsp.kernels cimport Kernels, aligned_calloc, aligned_free, et_kernels_ranked
from core.dsp.maths cimport nearest_int
from core.dsp.resampler cimport MAX_RATE_HZ, MIN_RATE_HZ, resampler_design
from core.evidence.scorer cimport Scorer, scorer_rests, scorer_update
from core.features.front_end cimport (
    PITCHED_FRONT_END, FrontEnd, front_end_advance, front_end_init, front_end_reset, hop_samples,
)
from core.features.hum cimport HumGuard, hum_guard_reset, may_be_hum
from core.features.periodicity cimport LAG_COUNT, at_lag
from core.features.summary cimport COARSE_BLOCKS
from core.model.model cimport Model, et_settings_resolve
from core.model.parameters cimport (
    CEILING, CONFIDENCE, CPM, DECODER, GATE, LAG, MAX_LAG_MS, RANGE, TUNING, et_settings_init,
)
from core.notes.confidence_rule cimport ConfidenceRule, confidence_rule_restart, confidence_rule_step
from core.notes.lag_rule cimport FrameRecord, LagRule, lag_rule_restart, lag_rule_step
from core.notes.voice cimport (
    NO_NOTE, Voice, seconds_since_onset, send_bend, voice_follow_pitch, voice_period, voice_stop,
)

cdef enum:
    CARRIED_POTENTIALS = 12

cdef extern from *:
    const double CARRIED_BEAM "1e-5"
    const float STEADY_SIMILARITY "0.95f"
    const float STEADY_BRIGHT_SIMILARITY "0.7f"
    const float STEADY_LOG_RISE "0.7f"  # 3 dB
    const double BEND_AFTER_S "0.06"    # until then the correlation windows still hold the attack

cdef struct Tracker "et_tracker":
    const Model* model
    et_settings settings    # resolved
    bint has_rate
    double hindsight_s      # offline: a lag, in place of the settings', that may be as long as the file
    float gate_level
    FrontEnd front
    HumGuard hum_guard
    Scorer scorer
    Decoder decoder
    Belief beliefs[2]       # the last frame's, and room for the next
    Potential potentials[2][MAX_STATES + CARRIED_POTENTIALS]
    ConfidenceRule confidence_rule
    LagRule lag_rule
    Voice voice


cdef inline double setting(const Tracker* tracker, int parameter) noexcept nogil:
    return tracker.settings.value[parameter][0]


cdef inline void restart_decoder(Tracker* tracker) noexcept nogil:
    cdef int kind = <int>setting(tracker, DECODER)
    cdef double lag_s = tracker.hindsight_s if tracker.hindsight_s > 0 else setting(tracker, LAG) / 1000
    voice_stop(&tracker.voice, 0)
    tracker.decoder.dynamics = &tracker.model.dynamics[kind]
    tracker.decoder.carried_limit = CARRIED_POTENTIALS if kind == CPM else 0
    tracker.decoder.best_only = lag_s >= 0
    tracker.lag_rule.lag_frames = nearest_int(lag_s / tracker.lag_rule.frame_s)
    belief_start(&tracker.beliefs[0], &tracker.decoder)
    confidence_rule_restart(&tracker.confidence_rule)
    lag_rule_restart(&tracker.lag_rule)


cdef inline void apply_settings(Tracker* tracker) noexcept nogil:
    tracker.gate_level = <float>pow(10.0, setting(tracker, GATE) / 20)
    tracker.confidence_rule.threshold = setting(tracker, CONFIDENCE)
    tracker.voice.lowest_pitch = tracker.settings.value[<int>RANGE][0]
    tracker.voice.highest_pitch = tracker.settings.value[<int>RANGE][1]
    tracker.voice.ceiling_db = setting(tracker, CEILING)
    # Another tuning is the same instrument at another speed.
    tracker.front.resampler.step = (tracker.voice.input_rate_hz / tracker.model.front.rate_hz
                                    * 440 / setting(tracker, TUNING))


cdef inline bint is_steady(const FrontEnd* front, const Voice* voice, const Scorer* scorer) noexcept nogil:
    # Either a silence that is getting no louder, or a note whose newest period is like the one before.
    cdef const float* log_powers = &front.summary.envelopes[1].coarse[COARSE_BLOCKS - 2]
    if voice.note == NO_NOTE or front.spec.kind != PITCHED_FRONT_END:
        return scorer.posterior[0] > 0.9 and log_powers[1] - log_powers[0] < STEADY_LOG_RISE
    cdef int lag = nearest_int(voice_period(voice))
    return (lag < LAG_COUNT and at_lag(front.periodicity[0].similarity[1], lag) > STEADY_SIMILARITY
            and at_lag(front.periodicity[1].similarity[1], lag) > STEADY_BRIGHT_SIMILARITY)


cdef inline void track_frame(Tracker* tracker) noexcept nogil:
    cdef const Model* model = tracker.model
    cdef Voice* voice = &tracker.voice
    cdef Flow states[MAX_STATES]
    cdef Observation observation
    cdef bint gated = tracker.front.level < tracker.gate_level
    cdef bint humming = may_be_hum(&tracker.hum_guard, &tracker.front, gated, setting(tracker, TUNING))
    cdef int named_note = voice.note if tracker.confidence_rule.attack_is_spent else <int>NO_NOTE
    if gated or not scorer_rests(&tracker.scorer, named_note, is_steady(&tracker.front, voice, &tracker.scorer)):
        scorer_update(&tracker.scorer, model, &tracker.front, gated)
    observation.log_shapes = tracker.scorer.log_shapes
    observation.counts = tracker.front.band_counts
    observation.rescale = tracker.front.rescale
    decoder_step(&tracker.decoder, &tracker.beliefs[0], &tracker.beliefs[1], &observation)
    tracker.beliefs[0], tracker.beliefs[1] = tracker.beliefs[1], tracker.beliefs[0]
    if tracker.decoder.best_only:
        lag_rule_step(&tracker.lag_rule, voice, &tracker.scorer, &tracker.beliefs[0], tracker.front.peak,
                      tracker.hum_guard.is_mains)
    else:
        belief_by_state(&tracker.beliefs[0], &tracker.decoder, states)
        confidence_rule_step(&tracker.confidence_rule, voice, &tracker.scorer, states,
                             model.rule.calibration[<int>setting(tracker, DECODER)], &tracker.front, humming)
    cdef bint can_bend = model.pitched and model.front.kind == PITCHED_FRONT_END and tracker.hindsight_s == 0
    cdef bint settled = seconds_since_onset(voice) > BEND_AFTER_S and not tracker.confidence_rule.attacking
    if can_bend and voice.note != NO_NOTE and settled:
        voice_follow_pitch(voice, &tracker.front.periodicity[0])


cdef inline bint track_next_frame(Tracker* tracker, const float* samples, size_t count, size_t* used,
                                  int64_t first_sample) noexcept nogil:
    cdef bint has_frame = front_end_advance(&tracker.front, samples, count, used)
    tracker.voice.now = first_sample + <int64_t>used[0]
    if has_frame:
        track_frame(tracker)
    return has_frame


cdef inline void et_tracker_process(Tracker* tracker, const float* samples, size_t count) noexcept nogil:
    cdef int64_t first_sample = tracker.voice.now
    cdef size_t used = 0
    while tracker.has_rate and track_next_frame(tracker, samples, count, &used, first_sample):
        pass


cdef inline void et_tracker_flush(Tracker* tracker) noexcept nogil:
    voice_stop(&tracker.voice, 0)


cdef inline void et_tracker_reset(Tracker* tracker) noexcept nogil:
    cdef Voice* voice = &tracker.voice
    voice.bend = 0
    if voice.sent_bend != 0:
        send_bend(voice)
    restart_decoder(tracker)
    front_end_reset(&tracker.front)
    hum_guard_reset(&tracker.hum_guard)
    tracker.scorer.may_rest = False
    voice.now = voice.onset = 0


cdef inline void et_tracker_configure(Tracker* tracker, const et_settings* settings) noexcept nogil:
    cdef et_settings old = tracker.settings
    tracker.settings = et_settings_resolve(settings, tracker.model)
    if memcmp(old.value[<int>RANGE], tracker.settings.value[<int>RANGE], sizeof(old.value[0])) != 0:
        voice_stop(&tracker.voice, 0)
    if old.value[<int>DECODER][0] != setting(tracker, DECODER) or old.value[<int>LAG][0] != setting(tracker, LAG):
        restart_decoder(tracker)
    apply_settings(tracker)


cdef inline int et_tracker_set_rate(Tracker* tracker, double rate_hz, char* error) noexcept nogil:
    if tracker.has_rate and rate_hz == tracker.voice.input_rate_hz:
        return True
    voice_stop(&tracker.voice, 0)
    tracker.has_rate = MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ
    if not tracker.has_rate:
        snprintf(error, ET_MESSAGE_BYTES, "the sample rate is %g Hz; choose %d to %d", rate_hz, <int>MIN_RATE_HZ,
                 <int>MAX_RATE_HZ)
        return False
    tracker.voice.input_rate_hz = rate_hz
    resampler_design(&tracker.front.resampler, rate_hz / tracker.model.front.rate_hz)
    apply_settings(tracker)
    et_tracker_reset(tracker)
    return True


cdef inline void et_tracker_free(Tracker* tracker) noexcept nogil:
    if tracker != NULL:
        trellis_free(&tracker.lag_rule.trellis)
        free(tracker.lag_rule.records)
    aligned_free(tracker)


cdef inline bint tracker_build(Tracker* tracker, const Model* model, const Kernels* kernels) noexcept nogil:
    cdef double frame_s = <double>hop_samples(&model.front) / model.front.rate_hz
    cdef int depth = nearest_int(max(tracker.hindsight_s, MAX_LAG_MS / 1000.0) / frame_s) + 2
    cdef et_settings defaults
    et_settings_init(&defaults)
    tracker.settings = et_settings_resolve(&defaults, model)
    tracker.model = tracker.voice.model = model
    tracker.voice.note = NO_NOTE
    tracker.decoder.state_count = state_count_of(model.note_count)
    tracker.decoder.band_count = model.front.band_count
    tracker.decoder.beam = CARRIED_BEAM
    tracker.beliefs[0].potentials = tracker.potentials[0]
    tracker.beliefs[1].potentials = tracker.potentials[1]
    tracker.confidence_rule.frame_s = tracker.lag_rule.frame_s = frame_s
    front_end_init(&tracker.front, &model.front, kernels, model.front.rate_hz)
    tracker.lag_rule.records = <FrameRecord*>calloc(depth, sizeof(FrameRecord))
    return (trellis_allocate(&tracker.lag_rule.trellis, tracker.decoder.state_count + CARRIED_POTENTIALS, depth)
            and tracker.lag_rule.records != NULL)


cdef inline Tracker* tracker_new(const Model* model, double rate_hz, double hindsight_s, const Kernels* kernels,
                                 et_sink sink, void* context, char* error) noexcept nogil:
    cdef Tracker* tracker = <Tracker*>aligned_calloc(sizeof(Tracker))
    if tracker != NULL:
        tracker.hindsight_s = hindsight_s
        tracker.voice.sink = sink
        tracker.voice.context = context
    if tracker == NULL or not tracker_build(tracker, model, kernels):
        snprintf(error, ET_MESSAGE_BYTES, "there is not enough memory for a tracker; close something and try again")
    elif et_tracker_set_rate(tracker, rate_hz, error):
        return tracker
    et_tracker_free(tracker)
    return NULL


cdef inline Tracker* et_tracker_new(const Model* model, double rate_hz, et_sink sink, void* context,
                                    char* error) noexcept nogil:
    return tracker_new(model, rate_hz, 0, et_kernels_ranked(0), sink, context, error)
