# The signal's way for version 1 models, whose network has no memory and was calibrated for these very rules.

from core.decode.chain cimport Flow
from core.decode.chains cimport Chain, Chains, chain_step
from core.decode.decoder cimport Observation, belief_by_state
from core.decode.states cimport MAX_STATES
from core.dsp.maths cimport nearest_int
from core.evidence.version1_scorer cimport Scorer, scorer_rests, scorer_update
from core.features.front_end cimport PITCHED_FRONT_END, FrontEnd
from core.features.hum cimport HumGuard
from core.features.periodicity cimport LAG_COUNT, at_lag
from core.features.summary cimport COARSE_BLOCKS
from core.model.model cimport Model
from core.notes.version1_confidence cimport ConfidenceRule, confidence_rule_step
from core.notes.version1_lag cimport LagRule, lag_rule_step
from core.notes.voice cimport NO_NOTE, Voice, voice_period

cdef extern from *:
    const float STEADY_SIMILARITY "0.95f"
    const float STEADY_BRIGHT_SIMILARITY "0.7f"
    const float STEADY_LOG_RISE "0.7f"  # 3 dB

cdef struct Version1:
    Scorer scorer
    ConfidenceRule confidence_rule
    LagRule lag_rule


cdef inline bint is_steady(const FrontEnd* front, const Voice* voice, const Scorer* scorer) noexcept nogil:
    # Either a silence that is getting no louder, or a note whose newest period is like the one before.
    cdef const float* log_powers = &front.summary.envelopes[1].coarse[COARSE_BLOCKS - 2]
    if voice.note == NO_NOTE or front.spec.kind != PITCHED_FRONT_END:
        return scorer.posterior[0] > 0.9 and log_powers[1] - log_powers[0] < STEADY_LOG_RISE
    cdef int lag = nearest_int(voice_period(voice))
    return (lag < LAG_COUNT and at_lag(front.periodicity[0].similarity[1], lag) > STEADY_SIMILARITY
            and at_lag(front.periodicity[1].similarity[1], lag) > STEADY_BRIGHT_SIMILARITY)


cdef inline void version1_step(Version1* old, FrontEnd* front, bint gated, const HumGuard* hum_guard, Chains* chains,
                               Voice* voice) noexcept nogil:
    cdef const Model* model = voice.model
    cdef Chain* chain = chains.chains
    cdef Flow states[MAX_STATES]
    cdef Observation observation
    cdef int named_note = voice.note if old.confidence_rule.attack_is_spent else <int>NO_NOTE
    if gated or not scorer_rests(&old.scorer, named_note, is_steady(front, voice, &old.scorer)):
        scorer_update(&old.scorer, &model.shapes, model.note_count, model.pitched, front, gated)
    observation.log_shapes = old.scorer.log_shapes
    observation.counts = front.band_counts
    observation.rescale = front.rescale
    chain_step(chains, chain, &observation)
    if chains.decoder.best_only:
        lag_rule_step(&old.lag_rule, voice, &old.scorer, front.peak, hum_guard.is_mains)
    else:
        belief_by_state(&chain.beliefs[0], &chains.decoder, states)
        confidence_rule_step(&old.confidence_rule, voice, &old.scorer, states,
                             model.rule.calibration[chains.decoder.carried_limit > 0], front, hum_guard.may_be_hum)
