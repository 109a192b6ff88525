"""Other live trackers, each with the settings that a grid search found best for that very set of lines."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import numpy as np

from eventtracker import Note
from eventtracker.hosts.pd_batch import play
from eventtracker.io._audio import Samples, read_audio

RATE_HZ = 44100
Listener = Callable[[Samples], list[Note]]

# npts, stabletime, growth, minpower
SIGMUND = {
    "jazzbass": (2048, 30, 2, 35),
    "hollowbass": (4096, 30, 3, 35),
    "playedbass": (4096, 30, 3, 45),
    "tuba": (4096, 50, 2, 35),
    "playedguitar": (1024, 30, 7, 45),
    "playedvoice": (1024, 80, 7, 45),
    "playedwinds": (2048, 30, 7, 45),
    "playedstrings": (2048, 80, 7, 45),
}
FIDDLE_POINTS = {"jazzbass": 4096, "hollowbass": 2048, "playedbass": 2048, "tuba": 2048}
AUBIO_HOP = 256
# window, onset method, onset threshold, hops to wait
AUBIO = {
    "jazzbass": (2048, "specflux", 0.5, 14),
    "hollowbass": (4096, "specflux", 0.5, 14),
    "playedbass": (2048, "specflux", 1.0, 14),
    "tuba": (2048, "hfc", 0.2, 10),
}
# debounce, attack frames
BONK = {"kit": (0.97, 4), "body": (0.9, 8), "playedkit": (0.9, 4)}


def peers_for(instrument: Path) -> dict[str, Listener]:
    name = instrument.name
    if name in BONK:
        return {"bonk~": taught_bonk(instrument, name)}
    peers: dict[str, Listener] = {"sigmund~": partial(sigmund, name), "fiddle~": partial(fiddle, FIDDLE_POINTS[name])}
    return peers | ({"aubio": partial(aubio_yin, *AUBIO[name])} if find_spec("aubio") else {})


def taught_bonk(player: Path, set_name: str) -> Listener:
    return partial(bonk, sorted((player / "train").glob("*.flac")), *BONK[set_name])


def _sent(time_s: float, label: str | float) -> Note:
    return Note(time_s, time_s, label if isinstance(label, str) else str(round(label)), emitted_s=time_s)


def sigmund(name: str, samples: Samples) -> list[Note]:
    box = "sigmund~ -hop 256 -npts {} -stabletime {} -growth {} -minpower {} notes".format(*SIGMUND[name])
    return [_sent(m.time_s, float(m.atoms[0])) for m in play(box, samples, RATE_HZ, outlet_count=1).messages]


def fiddle(points: int, samples: Samples) -> list[Note]:
    setup = [(0.0, f"vibrato {20 if points == 4096 else 50} 0.5"), (0.0, "reattack 100 4")]
    run = play(f"fiddle~ {points} 1 20", samples, RATE_HZ, messages=setup, outlet_count=1)
    return [_sent(message.time_s, float(message.atoms[0])) for message in run.messages]


def bonk(takes: list[Path], debounce: float, frames: int, samples: Samples) -> list[Note]:
    """bonk~ learns by listening, so it first hears each take: half a second of one hit, or all of a row of hits."""
    sounds = (read_audio(take, RATE_HZ)[0] for take in takes)
    kept = (x if len(x) > 2 * RATE_HZ else np.pad(x, (0, RATE_HZ))[: RATE_HZ // 2] for x in sounds)
    lessons = [np.pad(sound, RATE_HZ // 4) for sound in kept]
    ends_s = np.cumsum([len(lesson) for lesson in lessons]) / RATE_HZ
    taught_s = float(ends_s[-1])
    learning = [(0.0, text) for text in ("thresh 15 30", "minvel 1", f"attack-frames {frames}", "learn 1")]
    playing = [(taught_s, text) for text in ("learn 0", "minvel 10", f"debounce {debounce}")]
    sound = np.concatenate([*lessons, np.zeros(RATE_HZ, np.float32), samples])
    names, notes = {}, []
    for hit in play("bonk~", sound, RATE_HZ, messages=learning + playing, outlet_count=2).from_outlet(1):
        if hit.time_s < taught_s:
            names[hit.atoms[0]] = takes[np.searchsorted(ends_s, hit.time_s)].stem.partition("_")[0]
        elif hit.time_s >= taught_s + 1:
            notes.append(_sent(hit.time_s - taught_s - 1, names.get(hit.atoms[0], "unknown")))
    return notes


def aubio_yin(window: int, method: str, threshold: float, wait: int, samples: Samples) -> list[Note]:
    """An onset, then the median of three YIN pitches some hops later. aubio is used only if it is installed."""
    return notes_after_onsets(aubio_onsets(method, threshold, samples), yin_pitches(window, samples), wait)


def aubio_onsets(method: str, threshold: float, samples: Samples) -> list[int]:
    """Returns the hops in which an onset is reported."""
    import aubio

    detector = aubio.onset(method, 1024, AUBIO_HOP, RATE_HZ)
    detector.set_threshold(threshold)
    detector.set_silence(-55)
    detector.set_minioi_ms(70)
    return [index for index, block in enumerate(_hops(samples)) if detector(block)[0]]


def yin_pitches(window: int, samples: Samples) -> list[float]:
    import aubio

    yin = aubio.pitch("yinfast", window, AUBIO_HOP, RATE_HZ)
    yin.set_unit("midi")
    return [yin(block)[0] for block in _hops(samples)]


def notes_after_onsets(onsets: list[int], pitches: list[float], wait: int) -> list[Note]:
    due = [at + wait for at, following in pairwise([*onsets, len(pitches)]) if following > at + wait]
    notes = (_sent((at + 1) * AUBIO_HOP / RATE_HZ, float(np.median(pitches[at - 2 : at + 1]))) for at in due)
    return [note for note in notes if int(note.label) > 20]


def _hops(samples: Samples) -> Samples:
    return np.pad(samples, (0, RATE_HZ // 2 - (len(samples) + RATE_HZ // 2) % AUBIO_HOP)).reshape(-1, AUBIO_HOP)
