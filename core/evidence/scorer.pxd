# How well each state's shape fits a frame: by the papers' templates, or by the network if the model has one.

from libc.math cimport expf, logf

from core.decode.decoder cimport LOG_EVIDENCE_FLOOR
from core.decode.states cimport ATTACK, MAX_STATES, phase_of, state_count_of, state_of
from core.dsp.kernels cimport Kernels
from core.evidence.network cimport NetworkWork, network_apply
from core.features.front_end cimport TEMPLATE_BINS, FrontEnd, front_end_features
from core.features.summary cimport fill
from core.model.model cimport Model

cdef enum:
    LONGEST_REST_FRAMES = 4

cdef extern from *:
    const float LOWEST_LOG_POSTERIOR "(-14.0f)"  # no single frame rules a state out for good

cdef struct Scorer:
    NetworkWork work
    float log_shapes[MAX_STATES]    # for the decoder
    float posterior[MAX_STATES]     # from this frame alone
    double age_s                    # since the onset, if this frame is in an attack
    float attack                    # the posterior's sum over all attacks
    bint may_rest
    int rested_frames


cdef inline void score_templates(const float* log_templates, int state_count, const Kernels* kernels,
                                 const float* counts, float* log_shapes) noexcept nogil:
    # The multinomial part of the Poisson likelihood: the sum over bins of count * log(template).
    cdef int state
    for state in range(state_count):
        log_shapes[state] = kernels.dot(counts, log_templates + state * TEMPLATE_BINS, TEMPLATE_BINS)


cdef inline void normalise_scores(float* scores, float* posterior, int count) noexcept nogil:
    cdef float best = scores[0], total = 0, log_total, lowest = -30
    cdef int i
    for i in range(count):
        best = max(best, scores[i])
    for i in range(count):
        scores[i] -= best
        posterior[i] = expf(scores[i]) if scores[i] > lowest else 0
        total += posterior[i]
    log_total = logf(total)
    for i in range(count):
        scores[i] -= log_total
        posterior[i] /= total


cdef inline bint scorer_rests(Scorer* scorer, int named_note, bint is_steady) noexcept nogil:
    # While no new attack is heard, the last scores stand for another frame. No pitch can be named from the first
    # frame of a note, so this delays none. They stand longer while the sound is steady.
    # `named_note` is the one that has been sent for an attack that is still going on, or negative.
    cdef float news = scorer.attack - (scorer.posterior[state_of(named_note, ATTACK)] if named_note >= 0 else 0)
    scorer.rested_frames += 1
    return scorer.may_rest and news < 0.1 and scorer.rested_frames <= (LONGEST_REST_FRAMES if is_steady else 1)


cdef inline void scorer_update(Scorer* scorer, const Model* model, FrontEnd* front, bint gated) noexcept nogil:
    cdef int note, state, state_count = state_count_of(model.note_count)
    scorer.rested_frames = 0
    scorer.may_rest = model.network.present and model.pitched and not gated
    scorer.age_s = <double>front.hop / model.front.rate_hz
    if gated:
        fill(scorer.log_shapes, state_count, <float>LOG_EVIDENCE_FLOOR)
        scorer.log_shapes[0] = 0
    elif model.network.present:
        scorer.age_s = network_apply(&model.network, &scorer.work, front.kernels, front_end_features(front),
                                     model.note_count, scorer.log_shapes)
    else:
        score_templates(model.log_templates, state_count, front.kernels, front.counts, scorer.log_shapes)
    normalise_scores(scorer.log_shapes, scorer.posterior, state_count)
    scorer.attack = 0
    for note in range(model.note_count):
        state = state_of(note, ATTACK)
        scorer.attack += scorer.posterior[state]
    if model.network.present:
        # A posterior over its prior is a likelihood, up to a constant.
        for state in range(state_count):
            scorer.log_shapes[state] = model.rule.shape_weight * (
                max(scorer.log_shapes[state], LOWEST_LOG_POSTERIOR) - model.rule.log_priors[phase_of(state)])
