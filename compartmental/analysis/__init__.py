"""Derives what a modeller would derive by hand, as SymPy objects."""
