"""Measurements of accuracy, speed and memory. They are not installed."""
