"""Reads and writes audio, note and label files. What is public is in `eventtracker` itself."""
