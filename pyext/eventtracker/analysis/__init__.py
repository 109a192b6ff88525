"""Whole-file work: evaluation, polyphonic transcription and quantisation."""

from eventtracker.analysis._evaluate import Evaluation, evaluate

__all__ = ["Evaluation", "evaluate"]
