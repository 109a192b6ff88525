"""Plays audio through an object in real Pure Data, faster than real time, and collects what leaves its outlets."""

import os
import re
import subprocess
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import soundfile

from eventtracker._errors import EventTrackerError
from eventtracker._note import Note
from eventtracker.hosts import KIT
from eventtracker.hosts.pd_locate import find_pd, how_to_get_pd

OUTPUT_LINE = re.compile(r"OUT: (\S+) (\S+) (\d+) ?(.*)")
TIMEOUT_S = 300


@dataclass(frozen=True)
class PdMessage:
    time_s: float  # Pd's logical time, from the first sample
    outlet: int  # from 0
    atoms: tuple[str, ...]


@dataclass(frozen=True)
class PdRun:
    messages: list[PdMessage]
    console: str  # all else that Pd printed

    @classmethod
    def from_log(cls, log: str) -> "PdRun":
        messages, console = [], []
        for line in log.splitlines():
            if found := OUTPUT_LINE.fullmatch(line):
                time_s = (float(found[1]) + float(found[2])) / 1000
                messages.append(PdMessage(time_s, int(found[3]), tuple(re.findall(r"(?:\\.|\S)+", found[4]))))
            else:
                console.append(line)
        return cls(messages, "\n".join(console))

    def from_outlet(self, outlet: int) -> list[PdMessage]:
        return [message for message in self.messages if message.outlet == outlet]

    def notes(self) -> list[Note]:
        """Reads the messages as eventtracker~'s. A note that never ended has an infinite offset."""
        notes: list[Note] = []
        sounding: dict[int, int] = {}  # the place in `notes` of each pitch
        for message in self.messages:
            match message.outlet, message.atoms:
                case 2, ("event", label, velocity, confidence, since_onset_ms):
                    onset_s = max(0.0, message.time_s - float(since_onset_ms) / 1000)
                    note = Note(onset_s, np.inf, label, int(velocity), confidence=float(confidence))
                    notes.append(replace(note, emitted_s=message.time_s))
                case 0, (pitch, "0") if int(pitch) in sounding:
                    place = sounding.pop(int(pitch))
                    notes[place] = replace(notes[place], offset_s=message.time_s)
                case 0, (pitch, _) if notes:
                    sounding[int(pitch)] = len(notes) - 1
                    notes[-1] = replace(notes[-1], pitch=int(pitch))
        # A note-off only leaves when the note that follows is certain, which is after that note began.
        is_line = all(note.offset_s <= (after.emitted_s or 0) for note, after in pairwise(notes))
        next_onsets_s: dict[int | None, float] = {}  # of any note in a line, and in chords of the same pitch
        for place, note in reversed(list(enumerate(notes))):
            voice = None if is_line else note.pitch
            notes[place] = replace(note, offset_s=min(note.offset_s, next_onsets_s.get(voice, np.inf)))
            next_onsets_s[voice] = note.onset_s
        return notes


class Patch:
    """A patch under construction. Each method that adds a box returns the box's number."""

    def __init__(self) -> None:
        self._boxes: list[str] = []
        self._cords: list[str] = []

    def add(self, text: str, kind: str = "obj") -> int:
        escaped = re.sub(r"([;,])", r" \\\1 ", text).replace("$", "\\$")
        self._boxes.append(f"#X {kind} 0 0 {escaped};\n")
        return len(self._boxes) - 1

    def add_subpatch(self, name: str, inner: "Patch") -> int:
        self._boxes.append(f"#N canvas 0 0 400 300 {name} 0;\n{inner.body()}#X restore 0 0 pd {name};\n")
        return len(self._boxes) - 1

    def connect(self, source: int, sink: int, outlet: int = 0, inlet: int = 0) -> None:
        self._cords.append(f"#X connect {source} {outlet} {sink} {inlet};\n")

    def chain(self, *boxes: int) -> None:
        for source, sink in pairwise(boxes):
            self.connect(source, sink)

    def feed(self, sink: int) -> None:
        """Plays the run's samples into a box."""
        self.chain(self.add("r start"), self.add("tabplay~ sound"), sink)

    def send_at(self, time_s: float, text: str, sink: int | None = None) -> None:
        """Sends a message to `sink`. One that starts with "; receiver" needs none."""
        boxes = [self.add("r start"), self.add(f"delay {1000 * time_s}"), self.add(text, "msg")]
        self.chain(*boxes, *([] if sink is None else [sink]))

    def record(self, source: int, outlet: int, as_outlet: int | None = None) -> None:
        """Prints an outlet's messages with their times. Pd prints six digits, so a time comes in two parts."""
        trigger, stamp = self.add("t a b"), self.add("list prepend")
        timer, parts = self.add("timer"), self.add("t f f")  # a timer runs from its creation, at time 0
        whole, fraction = self.add("int"), self.add("wrap")
        packed = self.add(f"pack 0 0 {outlet if as_outlet is None else as_outlet}")
        self.connect(source, trigger, outlet)
        self.connect(trigger, timer, 1, 1)
        self.chain(timer, parts, whole, packed)
        self.connect(parts, fraction, 1)
        self.connect(fraction, packed, 0, 1)
        self.connect(packed, stamp, 0, 1)
        self.chain(trigger, stamp, self.add("print OUT"))

    def body(self) -> str:
        return "".join(self._boxes + self._cords)


def escape(path: str | Path) -> str:
    """A path as one atom of a box."""
    return Path(path).as_posix().replace(" ", "\\ ")


def run_patch(
    patch: Patch,
    samples: np.ndarray,
    rate_hz: int,
    *,
    tail_s: float = 0.5,
    folders: Sequence[Path] = (),
    environment: Mapping[str, str] | None = None,
) -> PdRun:
    """Runs `patch` until `tail_s` after the last sample. The samples are in the table `sound`; DSP is on, and
    `start` gets a bang, at time 0. Pd looks for objects and files in `folders`, and then among our externals."""
    patch.add("table sound")
    patch.chain(patch.add("r load"), patch.add("soundfiler"))
    begin = "; load read -resize -maxsize 1e+09 sound.wav sound; pd dsp 1; start bang"
    patch.chain(patch.add("loadbang"), patch.add(begin, "msg"))
    patch.send_at(len(samples) / rate_hz + tail_s, "; pd quit")
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(Path(folder, "sound.wav"), samples, rate_hz, "FLOAT")
        Path(folder, "batch.pd").write_text("#N canvas 0 0 400 300 10;\n" + patch.body(), encoding="utf-8")
        paths = [argument for path in [*folders, KIT / "native"] for argument in ("-path", str(path))]
        log = run_pd(["-r", str(rate_hz), *paths, "-open", str(Path(folder, "batch.pd"))], environment)
    return PdRun.from_log(log)


def run_pd(arguments: Sequence[str], environment: Mapping[str, str] | None = None) -> str:
    """Runs Pd with no window, sound or MIDI, and returns what it printed."""
    pd = find_pd()
    if not pd:
        raise EventTrackerError(f"Pure Data was not found; {how_to_get_pd()}")
    command = [pd, "-nogui", "-batch", "-stderr", "-noprefs", "-nosound", "-nomidi", "-nrt", *arguments]
    variables = {**os.environ, **(environment or {})}
    try:
        done = subprocess.run(command, capture_output=True, timeout=TIMEOUT_S, env=variables, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise EventTrackerError(f"cannot run {pd}: {error}") from None
    log = (done.stdout + done.stderr).decode(errors="replace")
    if done.returncode or "couldn't create" in log or "connection failed" in log:
        raise EventTrackerError(f"Pure Data failed with exit status {done.returncode}: {' '.join(log[-2000:].split())}")
    return log


def play(
    box: str,
    samples: np.ndarray,
    rate_hz: int,
    *,
    messages: Iterable[tuple[float, str]] = (),
    outlet_count: int = 3,
    folders: Sequence[Path] = (),
) -> PdRun:
    """Plays `samples` into one object, such as "eventtracker~ -decoder cpm bass", and sends it each
    (time in seconds, message) on the way."""
    patch = Patch()
    tracker = patch.add(box)
    patch.feed(tracker)
    for outlet in range(outlet_count):
        patch.record(tracker, outlet)
    for time_s, text in messages:
        patch.send_at(time_s, text, tracker)
    return run_patch(patch, samples, rate_hz, folders=folders)
