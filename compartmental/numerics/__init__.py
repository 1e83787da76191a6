"""Simulation, sweeps, sensitivity and fitting."""
