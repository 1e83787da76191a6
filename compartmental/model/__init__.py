"""The compartment graph, its parameters and its equations. Everything here is immutable."""
