"""Rebuilds the weights that ship. None of this is installed."""
