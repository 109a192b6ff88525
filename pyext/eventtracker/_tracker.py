"""The live tracker: the same code that Pd and Max run."""

import numbers
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from threading import Lock
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eventtracker import _core, _learn
from eventtracker._errors import EventTrackerError
from eventtracker._model import Model
from eventtracker._note import Note
from eventtracker._note_book import NoteBook, with_bends_of
from eventtracker.io._atomic import PathLike

Setting = str | float | Sequence[float]

_Kind = Literal["on", "off", "bend", "report"]
_KINDS: tuple[_Kind, ...] = ("on", "off", "bend", "report")


@dataclass(frozen=True)
class Parameter:
    """One of the tracker's settings: a flag and a message in Pd, an attribute in Max, a keyword here."""

    name: str
    unit: str
    summary: str
    choices: tuple[str, ...]
    value_count: int
    minimum: float
    maximum: float


PARAMETERS = tuple(Parameter(*row) for row in _core.parameters())


@dataclass(frozen=True)
class Event:
    """One message from the tracker. Times are seconds of input since it was made or reset.

    Attributes:
        kind: A note-on, a note-off, a bend of a sounding note, or a report if the setting `report` asks for them.
        emitted_s: When the tracker sent it.
        sound_s: When the note began, or for a note-off ended.
        pitch: The MIDI number.
        label: The MIDI number as text, or the sound's name.
        velocity: 1 to 127 for a note-on, otherwise 0.
        confidence: For a note-on, the probability that it is right. For a report, the clarity of its pitch.
        bend: For a bend, semitones from the note.
        pitch_midi: For a report, the newest note's MIDI number with its bend; 0 if none sounds.
        level_db: For a report, the RMS level against full scale.
    """

    kind: _Kind
    emitted_s: float
    sound_s: float
    pitch: int
    label: str
    velocity: int
    confidence: float
    bend: float
    pitch_midi: float = 0.0
    level_db: float = 0.0


class Tracker:
    """Turns a stream of mono samples into events. The size of the blocks never changes the result.

    >>> tracker = Tracker("bass", 44100, confidence=0.8)
    >>> tracker.process(np.zeros(64))
    []
    """

    def __init__(self, model: Model | PathLike, rate_hz: float, **settings: Setting) -> None:
        self._rate_hz = rate_hz
        self._model = model if isinstance(model, Model) else Model.load(model)
        self._core = _open(self._model, rate_hz, settings)
        self._lesson: _learn.CoreLesson | None = None
        self._lock = Lock()  # the core runs without the GIL

    def process(self, samples: ArrayLike) -> list[Event]:
        """Takes the next samples, full scale being 1, and returns what they cause."""
        block = _as_block(samples)
        with self._lock:
            self._core.process(block)
            if self._lesson:
                self._lesson.hear(block)
            return _take_events(self._core, self._rate_hz)

    def configure(self, **settings: Setting) -> list[Event]:
        """Changes settings, all or none. Returns note-offs if the change ends the sounding notes."""
        with self._lock:
            self._core.configure(_as_changes(settings))
            return _take_events(self._core, self._rate_hz)

    def flush(self) -> list[Event]:
        """Ends the sounding notes."""
        with self._lock:
            self._core.flush()
            return _take_events(self._core, self._rate_hz)

    def reset(self) -> list[Event]:
        """Ends the sounding notes and forgets all audio. Time starts again from 0; the settings stay."""
        with self._lock:
            self._core.reset()
            return _take_events(self._core, self._rate_hz)

    @property
    def model(self) -> Model:
        """The model that is playing, with all that it has been taught."""
        return self._model

    @property
    def heard(self) -> dict[str, int]:
        """How many hits of each name the lesson under way has heard."""
        return dict(self._lesson.heard) if self._lesson else {}

    def learn(self, name: str | int) -> None:
        """Takes each hit that `process` is given from now on as an example of this sound: a word or a MIDI number."""
        self._name_lesson(str(name))

    def adapt(self) -> None:
        """Takes what `process` is given from now on as free playing, one note at a time, to tune a pitched model to."""
        self._name_lesson(None)

    def done(self) -> list[Event]:
        """Ends the lesson and goes on with the model that it taught. Returns the note-offs of the old one.

        Advice, such as that two sounds cannot be told apart, comes as a warning.
        """
        with self._lock:
            lesson, self._lesson = self._lesson, None
            if lesson is None:
                raise EventTrackerError("no lesson is under way; call learn or adapt, and play, before done")
            data, remark = lesson.teach(self._model.to_bytes())
            return self._take_over(data, lesson.complaint, remark)

    def forget(self, name: str | int | None = None) -> list[Event]:
        """Drops one taught sound, or all that was taught. Returns the note-offs of the old model."""
        with self._lock:
            return self._take_over(*_learn.forget(self._model.to_bytes(), None if name is None else str(name)))

    def write(self, path: PathLike) -> None:
        """Saves the model that is playing. If that fails, a file that was there stays whole."""
        self._model.save(path)

    def _name_lesson(self, name: str | None) -> None:
        with self._lock:
            lesson = self._lesson or _learn.CoreLesson(self._model.to_bytes(), self._rate_hz)
            lesson.name(name)
            self._lesson = lesson

    def _take_over(self, data: bytes, *remarks: str) -> list[Event]:
        model = Model.from_bytes(data)
        self._core.change_model(model._core)
        self._model = model
        for remark in filter(None, remarks):
            warnings.warn(remark, stacklevel=3)
        return _take_events(self._core, self._rate_hz)


def track(
    samples: ArrayLike | Iterable[ArrayLike],
    rate_hz: float,
    model: Model | PathLike = "bass",
    *,
    smooth: bool = False,
    bends: bool = False,
    **settings: Setting,
) -> list[Note]:
    """Returns the notes in a recording, in order of onset.

    Args:
        samples: Mono samples, or an iterable of blocks of them.
        rate_hz: Their sample rate.
        model: A model, its file or a built-in name.
        smooth: Decide each note with hindsight, not as the live tracker would. The notes then have no `emitted_s`.
        bends: Give each note its `bends`.
        **settings: Any of PARAMETERS.
    """
    model = model if isinstance(model, Model) else Model.load(model)
    # Bends follow the sound as it comes, so with hindsight they are taken from a live tracker beside it.
    hindsights = (True, False) if smooth and bends else (smooth,)
    passes = [(_open(model, rate_hz, settings, past), NoteBook(rate_hz, not past, bends)) for past in hindsights]
    for block in _blocks(samples):
        for core, book in passes:
            core.process(block)
            book.take(core.events)
    for core, book in passes:
        core.finish()
        book.take(core.events)
    notes, *live = (book.notes() for _, book in passes)
    return with_bends_of(live[0], notes) if live else notes


def _open(
    model: Model | PathLike, rate_hz: float, settings: dict[str, Setting], has_hindsight: bool = False
) -> _core.CoreTracker:
    model = model if isinstance(model, Model) else Model.load(model)
    core = _core.CoreTracker(model._core, rate_hz, has_hindsight)
    core.configure(_as_changes(settings))
    return core


def _as_changes(settings: dict[str, Setting]) -> list[tuple[int, list[float]]]:
    names = [parameter.name for parameter in PARAMETERS]
    changes = []
    for name, value in settings.items():
        if name not in names:
            raise EventTrackerError(f"there is no setting {name}; choose from {', '.join(names)}")
        changes.append((names.index(name), _as_values(PARAMETERS[names.index(name)], value)))
    return sorted(changes)  # in the table's order, so a lag wins over a confidence given with it


def _as_values(parameter: Parameter, value: Setting) -> list[float]:
    if parameter.choices:
        if value not in parameter.choices:
            raise EventTrackerError(f"{parameter.name} is {value}; choose {' or '.join(parameter.choices)}")
        return [parameter.choices.index(value)]
    try:
        return [float(number) for number in np.ravel(value)]
    except (TypeError, ValueError):
        raise EventTrackerError(
            f"{parameter.name} is {value}; choose {parameter.minimum:g} to {parameter.maximum:g}"
        ) from None


def _as_block(samples: object) -> NDArray[np.float32]:
    block = np.asarray(samples)
    if block.ndim != 1:
        raise EventTrackerError(f"the samples have shape {block.shape}; give one channel, as a flat array")
    if block.dtype.kind != "f" and block.any():
        raise EventTrackerError(f"the samples are {block.dtype}; give floating-point ones, full scale being 1")
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(block, np.float32)


def _blocks(samples: ArrayLike | Iterable[ArrayLike]) -> Iterator[NDArray[np.float32]]:
    is_flat_list = isinstance(samples, Sequence) and all(isinstance(first, numbers.Real) for first in samples[:1])
    if isinstance(samples, np.ndarray) or is_flat_list or not isinstance(samples, Iterable):
        return iter([_as_block(samples)])
    return map(_as_block, samples)


def _take_events(core: _core.CoreTracker, rate_hz: float) -> list[Event]:
    events = [Event(_KINDS[row[0]], row[1] / rate_hz, row[2] / rate_hz, *row[3:]) for row in core.events]
    core.events.clear()
    return events
