"""The parts of a Bayesian fit. Only `posterior`, `starting` and `sampling` need the `fit` extra to be imported."""
