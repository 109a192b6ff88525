"""The live tempo tracker, for Python. _tempo.pyi documents each name."""

from libc.math cimport fmin

from core.api cimport ET_MAX_PARAMETER_VALUES, ET_MESSAGE_BYTES, et_parameter, et_settings
from core.tempo.api cimport ET_TEMPO_BEAT, et_tempo, et_tempo_report
from core.tempo.follower cimport (
    et_tempo_configure, et_tempo_free, et_tempo_new, et_tempo_onset, et_tempo_poll, et_tempo_reset, et_tempo_tap,
    et_tempo_wake_s,
)
from core.tempo.settings cimport (
    et_tempo_parameter_at, et_tempo_parameter_choice, et_tempo_parameter_count, et_tempo_parameter_find,
    et_tempo_settings_init, et_tempo_settings_set,
)

from collections import namedtuple

from eventtracker._errors import EventTrackerError

TempoReport = namedtuple("TempoReport", "kind time_s bpm beats confidence")
TempoParameter = namedtuple("TempoParameter", "name unit summary choices value_count initial")


cdef describe(int index):
    cdef et_parameter parameter = et_tempo_parameter_at(index)
    choices = tuple(parameter.choices.decode().split("|")) if parameter.choices != NULL else ()
    return TempoParameter(parameter.name.decode(), parameter.unit.decode(), parameter.summary.decode(), choices,
                          parameter.value_count, tuple(parameter.initial)[:parameter.value_count])


TEMPO_PARAMETERS = tuple([describe(index) for index in range(et_tempo_parameter_count())])


cdef apply(et_settings* settings, str name, value):
    cdef char error[ET_MESSAGE_BYTES]
    cdef double numbers[ET_MAX_PARAMETER_VALUES]
    cdef int index = et_tempo_parameter_find(name.encode())
    if index < 0:
        names = ", ".join([parameter.name for parameter in TEMPO_PARAMETERS])
        raise EventTrackerError(f"there is no setting '{name}'; choose from {names}")
    if TEMPO_PARAMETERS[index].choices:
        value = et_tempo_parameter_choice(index, str(value).encode())
    values = list(value) if isinstance(value, (tuple, list)) else [value]
    for slot, number in enumerate(values[:ET_MAX_PARAMETER_VALUES]):
        numbers[slot] = number
    if not et_tempo_settings_set(settings, index, numbers, len(values), error):
        raise EventTrackerError(error.decode())


def check_settings(**changes):
    cdef et_settings settings
    et_tempo_settings_init(&settings)
    for name, value in changes.items():
        apply(&settings, name, value)
    return {parameter.name: tuple(settings.value[index]) for index, parameter in enumerate(TEMPO_PARAMETERS)}


cdef class TempoTracker:
    cdef et_tempo* tempo
    cdef et_settings settings

    def __cinit__(self, **settings):
        self.tempo = et_tempo_new()
        if self.tempo == NULL:
            raise MemoryError
        et_tempo_settings_init(&self.settings)
        self.configure(**settings)

    def __dealloc__(self):
        et_tempo_free(self.tempo)

    def configure(self, **changes):
        cdef et_settings settings = self.settings
        for name, value in changes.items():
            apply(&settings, name, value)
        self.settings = settings
        et_tempo_configure(self.tempo, &settings)

    def onset(self, double onset_s, double pitch=-1, double velocity=100):
        et_tempo_onset(self.tempo, onset_s, pitch, velocity)

    def tap(self, double now_s):
        et_tempo_tap(self.tempo, now_s)

    def reset(self):
        et_tempo_reset(self.tempo)

    def advance(self, double until_s):
        cdef et_tempo_report report
        reports = []
        while et_tempo_poll(self.tempo, fmin(et_tempo_wake_s(self.tempo), until_s), &report):
            kind = "beat" if report.kind == ET_TEMPO_BEAT else "position"
            reports.append(TempoReport(kind, report.time_s, report.bpm, report.beats, report.confidence))
        return reports
