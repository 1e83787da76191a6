"""Runs tasks within a budget of time and memory, on all cores or on any executor."""
