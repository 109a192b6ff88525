# Plays a passage whose notes are known to the frozen pitch network, and keeps the frames that teach most.

from libc.math cimport fabs
from libc.stdint cimport uint64_t

from core.decode.chains cimport LINE
from core.decode.states cimport ATTACK, PHASE_COUNT, RELEASE, SILENCE, SUSTAIN
from core.dsp.resampler cimport resampler_design
from core.evidence.frame cimport Evidence, Frame
from core.evidence.glances cimport PitchEars, glance_if_in_doubt, hear_frame_or_glance
from core.evidence.pitch_network cimport PitchNetworkWork, pitch_network_sleep
from core.evidence.pitch_read_out cimport (
    AGE_SUM, PITCH_SUMS, YOUNG_SUM, age_log_odds, describe_pitch, is_in_question,
)
from core.evidence.read_out cimport to_chances
from core.features.front_end cimport FrontEnd, front_end_advance, front_end_reset
from core.learn.chance cimport uniform
from core.learn.examples cimport Answer, Examples, answers_of, description_of
from core.learn.passage cimport UNKNOWN_NOTE, Passage, PlayedNote, sounds_as, speed_of
from core.model.model cimport Model
from core.notes.past cimport NOTE_YOUNG_S

cdef extern from *:
    # As the network was trained.
    const double ATTACK_S "0.06"
    const double RELEASE_S "0.06"
    const double UNHEARD_S "0.002"      # a frame's last samples hardly show in it
    const double YOUTH_BLUR_S "0.015"   # where exactly a note's youth ends matters little

cdef struct Listener:
    FrontEnd front
    PitchEars ears
    const PitchNetworkWork* work    # the units behind the frame
    Frame frame
    const Model* model
    uint64_t random


cdef inline void answer_pitch(Answer* answers, const Evidence* evidence, const PlayedNote* played, double now,
                              double rate_hz) noexcept nogil:
    # `played` is NULL for a silent pitch.
    cdef double age_s = (now - played.onset) / rate_hz if played != NULL else 1e3
    cdef int i, phase = (SILENCE if played == NULL else ATTACK if age_s < ATTACK_S else SUSTAIN if now < played.held
                         else RELEASE if now > played.released else -1)
    for i in range(PHASE_COUNT):
        answers[i].offset = evidence.log_odds[i - 1] if i != SILENCE else 0
        answers[i].target, answers[i].weight = phase == i, phase >= 0
    answers[<int>YOUNG_SUM].offset, answers[<int>YOUNG_SUM].target = evidence.young, age_s < NOTE_YOUNG_S
    answers[<int>YOUNG_SUM].weight = 2 * (fabs(age_s - NOTE_YOUNG_S) > YOUTH_BLUR_S)
    answers[<int>AGE_SUM].offset = age_log_odds(evidence)
    answers[<int>AGE_SUM].target = <float>(age_s / NOTE_YOUNG_S)
    answers[<int>AGE_SUM].weight = 3 * (age_s < NOTE_YOUNG_S)


cdef inline bint is_kept(Answer* answers, uint64_t* random) noexcept nogil:
    # Most frames are easy. A few of those are kept, and weigh the more.
    cdef float chances[PITCH_SUMS]
    cdef double surprise = 0
    cdef int i
    for i in range(PITCH_SUMS):
        chances[i] = answers[i].offset
    to_chances(chances, PHASE_COUNT, PITCH_SUMS)
    for i in range(AGE_SUM):
        surprise = max(surprise, answers[i].weight * fabs(answers[i].target - chances[i]))
    cdef double chance = min(0.12 + 1.5 * surprise + 0.4 * answers[<int>YOUNG_SUM].target, 1.0)
    for i in range(PITCH_SUMS):
        answers[i].weight /= <float>chance
    return uniform(random, 0, 1) < chance


cdef inline void study_frame(Examples* examples, Listener* listener, const Passage* passage, int begun, double now,
                             double rate_hz) noexcept nogil:
    # `begun` of the passage's notes have begun. The last few may still sound.
    cdef const Model* model = listener.model
    cdef const PlayedNote* played
    cdef int note, i, first = max(begun - 3, 0)
    for i in range(first, begun):
        if passage.notes[i].note == UNKNOWN_NOTE and now < passage.notes[i].released:
            return
    for note in range(model.note_count):
        if examples.count == examples.capacity or not is_in_question(&listener.frame.notes[note]):
            continue
        played = NULL
        for i in range(first, begun):
            if sounds_as(passage, passage.notes + i, note) and now < passage.notes[i].released + RELEASE_S * rate_hz:
                played = passage.notes + i
        answer_pitch(answers_of(examples, examples.count), &listener.frame.notes[note], played, now, rate_hz)
        if is_kept(answers_of(examples, examples.count), &listener.random):
            describe_pitch(description_of(examples, examples.count), examples.size, &model.pitch_network,
                           listener.work, &listener.front, note)
            examples.count += 1


cdef inline void study_passage(Examples* examples, Listener* listener, const Passage* passage) noexcept nogil:
    # Its notes are in order of onset.
    cdef const Model* model = listener.model
    cdef FrontEnd* front = &listener.front
    cdef double now, speed = speed_of(passage), rate_hz = speed * model.front.rate_hz
    cdef size_t used = passage.start
    cdef int begun = 0
    resampler_design(&front.resampler, speed)
    front_end_reset(front)
    pitch_network_sleep(&listener.ears.frames)
    while front_end_advance(front, passage.samples, passage.end, &used):
        listener.work = hear_frame_or_glance(&listener.ears, &model.pitch_network, front, model.note_count, LINE,
                                             listener.frame.notes)
        glance_if_in_doubt(front, listener.frame.notes, model.note_count)
        now = used - UNHEARD_S * rate_hz
        while begun < passage.note_count and passage.notes[begun].onset <= now:
            begun += 1
        if now >= passage.taught_from:
            study_frame(examples, listener, passage, begun, now, rate_hz)
