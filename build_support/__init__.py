"""Helpers that setup.py runs. None of this is installed."""
