"""Reaction networks: SBML and ASKEM's Petri nets."""
