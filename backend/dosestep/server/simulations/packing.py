"""The stored form of a result, and the digests by which the audit trail vouches for it."""

import gzip
import hashlib
import io
from collections.abc import Iterable
from typing import Any

from dosestep.server.trail.events import digest
from dosestep.simulation.contract import SimulatedTrial


def pack(trials: Iterable[SimulatedTrial]) -> bytes:
    packed = io.BytesIO()
    with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=6, mtime=0) as file:
        file.writelines(trial.model_dump_json().encode() + b"\n" for trial in trials)
    return packed.getvalue()


def unpack(model: type[SimulatedTrial], packed: bytes) -> list[SimulatedTrial]:
    with gzip.open(io.BytesIO(packed)) as file:
        return [model.model_validate_json(line) for line in file]


def result_digest(design: int, scenario: int, summary: Any, packed: bytes) -> str:
    return digest([design, scenario, summary, hashlib.sha256(packed).hexdigest()])


def results_digest(digests: Iterable[str]) -> str:
    return digest(sorted(digests))
