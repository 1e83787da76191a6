"""Reads expressions and checks certificates. Imports the standard library and python-flint alone."""
