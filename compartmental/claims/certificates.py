"""Writes certificates as DIR/SPEC/ID.json."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from compartmental.claims.results import SpecResult
from compartmental.formats.text import write_atomic
from compartmental.model.spec import Spec

_LONGEST_NAME_BYTES = 200


def write_certificates(results: Sequence[SpecResult], directory: str | Path) -> None:
    """Write each decided claim's certificate, and remove an earlier run's for a claim that is now undecided."""
    for result, name in zip(results, spec_names([result.spec for result in results]), strict=True):
        folder = Path(directory, name)
        folder.mkdir(parents=True, exist_ok=True)
        names = certificate_names(claim.id for claim in result.spec.claims)
        for claim in result:
            path = folder / names[claim.id]
            if claim.certificate is None:
                path.unlink(missing_ok=True)
            else:
                write_atomic(path, json.dumps(claim.certificate, indent=1, ensure_ascii=False) + "\n")


def certificate_names(ids: Iterable[str]) -> dict[str, str]:
    """Each claim's file name. Give every id of the spec, so that a name does not depend on which were checked."""
    every = list(ids)
    return {claim_id: f"{name}.json" for claim_id, name in zip(every, _distinct_names(every), strict=True)}


def spec_names(specs: Sequence[Spec]) -> list[str]:
    """Each spec's file name without its extension, numbered where two would be the same."""
    return _distinct_names([spec.path.stem if spec.path else "model" for spec in specs])


def _distinct_names(wanted: Sequence[str]) -> list[str]:
    """Names that are safe on every file system, and differ even where letter case is ignored."""
    safe = [
        re.sub(r"^\.|[^\w .,()+=&'-]|[ .]$", "_", name).encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore") or "_"
        for name in wanted
    ]
    taken: set[str] = set()
    # A name that needed no change has the first right to itself.
    for index in sorted(range(len(safe)), key=lambda index: safe[index] != wanted[index]):
        name, number = safe[index], 1
        while name.casefold() in taken or (number > 1 and name in wanted):
            number += 1
            name = f"{safe[index]}-{number}"
        taken.add(name.casefold())
        safe[index] = name
    return safe
