"""The standard results that the documents cite."""

from __future__ import annotations

from typing import NamedTuple


class Reference(NamedTuple):
    surnames: str
    year: int
    authors: str
    title: str
    source: str


REFERENCES = {
    "castillo-chavez": Reference(
        "Castillo-Chavez, Feng and Huang",
        2002,
        "C. Castillo-Chavez, Z. Feng and W. Huang",
        "On the computation of `R0` and its role on global stability",
        "In Mathematical Approaches for Emerging and Reemerging Infectious Diseases: An Introduction, "
        "IMA Volumes in Mathematics and its Applications 125. Springer",
    ),
    "centre-manifold": Reference(
        "Castillo-Chavez and Song",
        2004,
        "C. Castillo-Chavez and B. Song",
        "Dynamical models of tuberculosis and their applications",
        "Mathematical Biosciences and Engineering 1, 361–404",
    ),
    "routh-hurwitz": Reference("Gantmacher", 1959, "F. R. Gantmacher", "The Theory of Matrices, volume 2", "Chelsea"),
    "lyapunov": Reference("LaSalle", 1976, "J. P. LaSalle", "The Stability of Dynamical Systems", "SIAM"),
    "nagumo": Reference(
        "Nagumo",
        1942,
        "M. Nagumo",
        "Über die Lage der Integralkurven gewöhnlicher Differentialgleichungen",
        "Proceedings of the Physico-Mathematical Society of Japan 24, 551–559",
    ),
    "comparison": Reference(
        "Smith and Waltman",
        1995,
        "H. L. Smith and P. Waltman",
        "The Theory of the Chemostat",
        "Cambridge University Press",
    ),
    "next-generation": Reference(
        "van den Driessche and Watmough",
        2002,
        "P. van den Driessche and J. Watmough",
        "Reproduction numbers and sub-threshold endemic equilibria for compartmental models of disease transmission",
        "Mathematical Biosciences 180, 29–48",
    ),
}
