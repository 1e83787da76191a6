from pathlib import Path

import pytest

from compartmental import Model, load

SPECS = Path(__file__).parents[2] / "specs"


@pytest.fixture(scope="session")
def spec():
    """Loads one of the project's specs by its name."""
    return lambda name: load(next(SPECS.rglob(f"{name}.toml")))


@pytest.fixture(scope="session")
def sir():
    return Model.from_flows(
        ["S => I : pi*beta*S*I/N", "I -> R : gamma*I"],
        let={"N": "S + I + R"},
        parameters={"beta": "1/2", "gamma": "1/5", "pi": {"value": 1, "range": "(0, 1]"}},
        scenarios={"masks": {"pi": "0.6"}},
        initial={"S": 9990, "I": 10, "R": 0},
    )


@pytest.fixture(scope="session")
def final_size():
    """Those ever infected after the start of a closed SIR epidemic, by Lambert's function."""
    from scipy.special import lambertw

    return lambda r0, s=9990, n=10000: s + n / r0 * lambertw(-r0 * s / n * 2.718281828459045**-r0).real
