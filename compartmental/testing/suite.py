"""All the properties of one model, as a class that pytest collects."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any
from unittest import SkipTest

from compartmental.analysis.findings.values import population_bounds
from compartmental.errors import NotDerivable
from compartmental.model.terms import Cutter
from compartmental.testing.conditions import Relations, Subject, plain_relations, spec_of
from compartmental.testing.properties import assert_invariant, assert_positive, assert_threshold


def model_tests(
    model: Subject,
    region: Relations = (),
    *,
    r0: str | None = None,
    given: Relations = (),
    at: Mapping[str, Any] | None = None,
    max_examples: int = 100,
) -> type:
    """Six tests: positivity, invariance and the R0 threshold, each on the vector field and on solutions.

    Give the class a name that begins with Test. Without a `region`, positivity is tested everywhere, and invariance on
    the bound that recruitment and deaths set for each population. A test with nothing to test is skipped.
    """
    subject = spec_of(model).model
    stated = plain_relations(subject, region)
    bounds = stated or list(population_bounds(subject, Cutter(subject.compartments, subject.let)))
    options: dict[str, Any] = {"given": plain_relations(subject, given), "at": at, "max_examples": max_examples}

    def invariance(solutions: bool) -> None:
        if not bounds:
            raise SkipTest("no region was given, and no population has constant recruitment and a common death rate")
        assert_invariant(subject, bounds, solutions=solutions, **options)

    def threshold(solutions: bool) -> None:
        try:
            assert_threshold(subject, r0, solutions=solutions, **options)
        except NotDerivable as reason:
            if r0 is not None:
                raise
            raise SkipTest(str(reason)) from None

    class ModelTests:
        def test_no_empty_compartment_falls(self) -> None:
            assert_positive(subject, stated, **options)

        def test_solutions_stay_non_negative(self) -> None:
            assert_positive(subject, stated, solutions=True, **options)

        def test_the_flow_points_into_the_region(self) -> None:
            invariance(solutions=False)

        def test_solutions_stay_in_the_region(self) -> None:
            invariance(solutions=True)

        def test_r0_decides_the_sign_of_the_growth_rate(self) -> None:
            threshold(solutions=False)

        def test_r0_decides_whether_a_trace_of_infection_grows(self) -> None:
            threshold(solutions=True)

    return ModelTests
