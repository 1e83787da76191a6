"""Typesets results. No mathematics is done here."""
