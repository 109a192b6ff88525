# What a player should be told about a lesson.

from libc.stdio cimport snprintf
from libc.string cimport memset, strlen

from core.api cimport ET_MAX_NOTES, ET_MESSAGE_BYTES
from core.evidence.read_out cimport LARGEST_ROW, MAX_SUMS
from core.evidence.sound_roles cimport OPENHAT, Sounds
from core.learn.examples cimport Examples
from core.learn.regression cimport Regression, score_example
from core.learn.repertoire cimport Repertoire, count_hits

cdef extern from *:
    const double ALIKE_ERRORS "0.3"     # a coin's toss would make 0.5

cdef struct Confusions:
    int tested[ET_MAX_NOTES]
    int beaten[ET_MAX_NOTES][ET_MAX_NOTES]  # how often a sound scored under another


cdef inline void say_no_memory(char* message) noexcept nogil:
    snprintf(message, ET_MESSAGE_BYTES, "there is not enough memory to learn; close something and try again")


cdef inline void remark(char* message, const char* pattern, const char* name, const char* other_name) noexcept nogil:
    # Adds a sentence, if all of it fits.
    cdef char sentence[2 * ET_MESSAGE_BYTES]
    cdef size_t used = strlen(message)
    snprintf(sentence, sizeof(sentence), pattern, name, other_name)
    if used + 2 + strlen(sentence) < ET_MESSAGE_BYTES:
        snprintf(message + used, ET_MESSAGE_BYTES - used, "%s%.250s", <const char*>(". " if used else ""), sentence)


cdef inline void test_half(Confusions* confusions, const Regression* regression, const Examples* examples, int half,
                           int sound_count) noexcept nogil:
    cdef float scores[MAX_SUMS]
    cdef float description[LARGEST_ROW]
    cdef int n, sound, other
    memset(confusions, 0, sizeof(Confusions))
    for n in range(examples.count):
        sound = examples.frames[n].clear_sound
        if sound >= 0 and examples.frames[n].half == half:
            memset(description, 0, sizeof(description))
            score_example(regression, examples, n, description, scores)
            confusions.tested[sound] += 1
            for other in range(sound_count):
                confusions.beaten[sound][other] += scores[other] > scores[sound]


cdef inline void name_alike_sounds(char* message, const Confusions* confusions, const Repertoire* repertoire,
                                   const Sounds* sounds) noexcept nogil:
    # An open hi-hat's row is not scored on the others' scale.
    cdef int one, other
    cdef double errors
    for one in range(sounds.count):
        for other in range(one + 1, sounds.count):
            if (min(confusions.tested[one], confusions.tested[other]) == 0
                    or min(count_hits(repertoire, one), count_hits(repertoire, other)) == 0
                    or sounds.roles[one] == OPENHAT or sounds.roles[other] == OPENHAT):
                continue
            errors = (<double>confusions.beaten[one][other] / confusions.tested[one]
                      + <double>confusions.beaten[other][one] / confusions.tested[other]) / 2
            if errors > ALIKE_ERRORS:
                remark(message, "%s and %s cannot be told apart; make them differ more, or forget one",
                       repertoire.names[one], repertoire.names[other])
