"""Finds the beat of a performance, and writes it down as a score."""

from eventtracker.analysis.rhythm._beats import Beat, track_beats
from eventtracker.analysis.rhythm._fit import fit_rhythm
from eventtracker.analysis.rhythm._model import RhythmModel
from eventtracker.analysis.rhythm._quantize import quantize
from eventtracker.analysis.rhythm._score import Score

__all__ = ["Beat", "RhythmModel", "Score", "fit_rhythm", "quantize", "track_beats"]
