"""Rebuilds the drum network, and the built-in models `drums` and `sounds` that carry it."""
