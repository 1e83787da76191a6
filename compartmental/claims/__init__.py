"""Gives each claim its verdict and explains it."""
