"""Who gains and who loses from a U.S. state pension reform, and by how much.

The names in `__all__` are the public API. They load on first use, so that importing is instant.
"""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

_HOMES = {
    "Design": "studies.design.result",
    "Economy": "inputs.economy",
    "Evaluation": "results.evaluation",
    "InputError": "errors",
    "OlgError": "errors",
    "Reform": "inputs.reform",
    "SolveError": "errors",
    "Study": "results.study",
    "Sweep": "results.sweep",
    "authors_economies": "calibrate.authors",
    "bridge_from_authors": "studies.replicate.pandolfo_bridge",
    "check_authors_paths": "studies.replicate.pandolfo_2022_paths",
    "compare_published": "studies.replicate.pandolfo_2022",
    "compare_funding": "studies.fund",
    "design_compensate": "studies.design.compensate",
    "design_frontier": "studies.design.frontier",
    "design_indifference": "studies.design.indifference",
    "design_size": "studies.design.size",
    "evaluate": "studies.evaluate",
    "lever_table": "studies.catalogue",
    "load": "results",
    "load_economy": "inputs.loading",
    "load_reform": "inputs.loading",
    "matrix": "studies.matrix",
    "reforms_table": "studies.catalogue",
    "replicate": "studies.replicate",
    "sensitivity": "studies.sensitivity",
    "steady_state": "studies.fund_steady_state",
    "sustainability": "studies.sustainability",
    "sweep": "studies.sweep",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in ("calibrate", "funding"):
        return import_module(f"olg.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'olg' has no attribute '{name}'")
    return getattr(import_module(f"olg.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
