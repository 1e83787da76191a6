"""Draws results with Matplotlib, the same on every run."""
