"""Recordings in, a model out."""
