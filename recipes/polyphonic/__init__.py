"""Rebuilds what the polyphonic methods ship with, from music that is made up and rendered here."""
