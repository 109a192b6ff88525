"""Whole-file work: evaluation, polyphonic transcription and quantisation."""
