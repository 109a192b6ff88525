"""Rebuilds the built-in pitched models: made-up playing, the network that learns from it, and the decoders' fit."""
