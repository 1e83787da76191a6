"""Property-based tests of your own model, on Hypothesis.

    from compartmental.testing import model_tests

    TestMyModel = model_tests("my-model.toml")

These tests sample in floating point: they find faults, and prove nothing.
"""

from compartmental.testing.properties import assert_invariant, assert_positive, assert_threshold
from compartmental.testing.strategies import Example, examples, parameters, states
from compartmental.testing.suite import model_tests

__all__ = [
    "Example",
    "assert_invariant",
    "assert_positive",
    "assert_threshold",
    "examples",
    "model_tests",
    "parameters",
    "states",
]
