"""Gives named sounds their MIDI numbers, following the General MIDI drum map where the name fits."""

import re
from collections.abc import Iterable, Mapping

from eventtracker._errors import EventTrackerError
from eventtracker.io._limits import MAX_LABELS

_FIRST_DRUM = 35
_DRUM_NAMES = """
    kick2 kick sidestick snare clap snare2 floortom closedhat floortom2 pedalhat lowtom openhat midtom midtom2 crash
    hightom ride china ridebell tambourine splash cowbell crash2 vibraslap ride2 highbongo lowbongo mutedconga
    highconga lowconga hightimbale lowtimbale highagogo lowagogo cabasa maracas shortwhistle longwhistle shortguiro
    longguiro claves highwoodblock lowwoodblock mutedcuica opencuica mutedtriangle opentriangle
""".split()  # noqa: SIM905
_HAT = r"((hi|high|open|closed|pedal) ?hat|\bhats?\b|\bhh\b)"
# Patterns over a name's lower-case words, the most specific first, each with its numbers in order of preference.
_FITS = (
    (rf"open.*{_HAT}|{_HAT}.*open|\bhat ?open|\bohh?\b", (46,)),
    (rf"(pedal|foot).*{_HAT}|{_HAT}.*(pedal|foot)|\bhat ?pedal", (44,)),
    (rf"{_HAT}|\bhat ?closed|\bchh?\b", (42, 44, 46)),
    (r"(side|cross) ?stick|\brim", (37,)),
    (r"kick|bass ?drum|\bbd\b", (36, 35)),
    (r"snare|\bsd\b", (38, 40)),
    (r"clap", (39,)),
    (r"floor", (41, 43)),
    (r"low? ?tom|tom ?low?", (45, 47)),
    (r"mid ?tom|tom ?mid", (47, 48)),
    (r"\b(hi|high|rack)?(tom)?toms?\b", (50, 48, 47, 45, 43, 41)),
    (r"cow ?bell", (56,)),
    (r"ride ?bell", (53,)),
    (r"\bride", (51, 59)),
    (r"crash|cymbal", (49, 57)),
    (r"china", (52,)),
    (r"splash", (55,)),
    (r"tamb", (54,)),
    (r"bongo", (60, 61)),
    (r"conga", (63, 64, 62)),
    (r"timbale", (65, 66)),
    (r"agogo", (67, 68)),
    (r"shaker|maraca", (70, 69)),
    (r"guiro", (73, 74)),
    (r"clave", (75,)),
    (r"wood ?block", (76, 77)),
    (r"triangle", (81, 80)),
)
# Other sounds start at middle C, so that they play something on a drum kit and on a keyboard alike.
_SPARE_NUMBERS = (*range(60, 128), *range(59, -1, -1))


def drum_name(number: int) -> str:
    """Returns a one-word name for a number on the drum channel."""
    index = number - _FIRST_DRUM
    return _DRUM_NAMES[index] if 0 <= index < len(_DRUM_NAMES) else f"drum{number}"


def fitting_numbers(name: str) -> tuple[int, ...]:
    """Returns the General MIDI numbers that suit a name, best first; none if it is no drum's."""
    words = " ".join(re.findall(r"[a-z]+|[0-9]+", name.lower()))
    joined = words.replace(" ", "")
    exact = (_FIRST_DRUM + _DRUM_NAMES.index(joined),) if joined in _DRUM_NAMES else ()
    return exact + next((numbers for pattern, numbers in _FITS if re.search(pattern, words)), ())


def number_sounds(names: Iterable[str], assigned: Mapping[str, int]) -> dict[str, int]:
    """Returns a number for each name: the one assigned, else one that fits, else a spare. Only assigned ones repeat."""
    ordered = sorted(set(names))
    if len(ordered) > MAX_LABELS:
        raise EventTrackerError(f"there are {len(ordered)} different sounds; keep to {MAX_LABELS} or fewer")
    numbers = {name: assigned[name] for name in ordered if name in assigned}
    plainest_first = sorted(ordered, key=lambda name: (name.lower() not in _DRUM_NAMES, len(name)))
    for choices in (fitting_numbers, lambda name: _SPARE_NUMBERS):
        for name in plainest_first:
            free = next((number for number in choices(name) if number not in numbers.values()), None)
            if free is not None:
                numbers.setdefault(name, free)
    return {name: numbers[name] for name in ordered}
