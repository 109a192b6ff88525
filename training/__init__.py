"""Recordings in, a model out."""

from eventtracker.training._train import Training, train

__all__ = ["Training", "train"]
