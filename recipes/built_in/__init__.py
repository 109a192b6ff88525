"""Rebuilds the built-in models of format version 1."""
