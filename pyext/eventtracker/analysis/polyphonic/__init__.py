"""Transcribes chords and polyphonic recordings, with no model of the instrument. See docs/polyphonic.md."""

from eventtracker.analysis.polyphonic._api import cluster_notes, find_chords, transcribe
from eventtracker.analysis.polyphonic._chords import Chord
from eventtracker.analysis.polyphonic._cluster_note import ClusterNote
from eventtracker.analysis.polyphonic._learn_priors import learn_priors
from eventtracker.analysis.polyphonic._priors import Priors

__all__ = ["Chord", "ClusterNote", "Priors", "cluster_notes", "find_chords", "learn_priors", "transcribe"]
