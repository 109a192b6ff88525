"""Rebuilds the version 1 models that `eventtracker train` starts from."""
