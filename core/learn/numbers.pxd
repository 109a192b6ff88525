# Gives a sound that was taught by name its MIDI number: General MIDI's where the name fits, else a spare one.

from libc.stdlib cimport atoi
from libc.string cimport memcpy, strchr, strlen, strspn, strstr

from core.api cimport ET_LABEL_BYTES
from core.learn.repertoire cimport Repertoire


cdef inline int number_in_name(const char* name) noexcept nogil:
    # -1 unless the name is all digits.
    cdef size_t length = strlen(name)
    if length == 0 or strspn(name, "0123456789") != length:
        return -1
    return atoi(name) if length <= 3 else 1000


cdef inline bint is_taken(const Repertoire* repertoire, int pitch) noexcept nogil:
    cdef int sound
    for sound in range(repertoire.sound_count):
        if repertoire.pitches[sound] == pitch:
            return True
    return False


cdef inline int fitting_number(const Repertoire* repertoire, const char* name) noexcept nogil:
    # The first free number whose word is in the name, or -1.
    cdef const char* entry = (
        "46openhat 46openhihat 44pedal 42hat 44hat 46hat 37stick 37rim 36kick 35kick 36bassdrum 38snare 40snare "
        "39clap 41floor 43floor 45lowtom 47midtom 50tom 48tom 47tom 45tom 43tom 41tom 56cowbell 53ridebell 51ride "
        "59ride 49crash 57crash 49cymbal 57cymbal 52china 55splash 54tamb 60bongo 61bongo 63conga 64conga 62conga "
        "65timbale 66timbale 67agogo 68agogo 70shaker 70maraca 73guiro 75clave 76woodblock 77woodblock 81triangle ")
    cdef char letters[ET_LABEL_BYTES]
    cdef char word[16]
    cdef size_t i, count = 0
    for i in range(strlen(name)):
        if b"a" <= name[i] | 0x20 <= b"z":
            letters[count] = name[i] | 0x20
            count += 1
    letters[count] = 0
    while entry[0]:
        count = strchr(entry, b" ") - entry - 2
        memcpy(word, entry + 2, count)
        word[count] = 0
        if strstr(letters, word) != NULL and not is_taken(repertoire, atoi(entry)):
            return atoi(entry)
        entry += count + 3
    return -1


cdef inline void number_sounds(Repertoire* repertoire) noexcept nogil:
    # Spare numbers start at middle C, so that they play something on a drum kit and on a keyboard alike.
    cdef int sound, spare = 60
    for sound in range(repertoire.sound_count):
        if repertoire.pitches[sound] < 0:
            repertoire.pitches[sound] = fitting_number(repertoire, repertoire.names[sound])
    for sound in range(repertoire.sound_count):
        while repertoire.pitches[sound] < 0:
            if not is_taken(repertoire, spare):
                repertoire.pitches[sound] = spare
            spare = (spare + 1) % 128
