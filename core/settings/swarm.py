"""Settings of the published encodings and optimizers."""

from __future__ import annotations

from dataclasses import dataclass

from .spec import setting


@dataclass(frozen=True)
class SwarmSettings:
    encoding: str = setting(
        "rpk",
        "choice",
        "Search",
        "Encoding",
        "How pso, de, abc and ldes write a plan as a vector. 'auto' does not use it.",
        choices=("rpk", "tes"),
    )
