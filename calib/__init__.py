"""What is measured and what it means: observations, checks and their results.

The names in `__all__` are the public interface; the modules behind them are private.
"""

from typing import TYPE_CHECKING

from calib.catalogue import calculate, check, plan
from calib.errors import FieldcheckError, InputError, LayoutError, StorageError
from calib.lazy import on_first_use
from calib.observation import Observation, Origin
from calib.result import Estimate, Result, Verdict
from calib.units.columns import observe

if TYPE_CHECKING:
    from calib.edm.corrections import correction_at
    from calib.identity import Identity
    from calib.network.api import adjust_network, compare_networks, design_network
    from calib.planning.calculators.propagate.calculator import propagate
    from calib.procedure import Measurand
    from calib.records.job import Job
    from calib.units.quantities import quantity, ureg

__all__ = [
    "Estimate",
    "FieldcheckError",
    "Identity",
    "InputError",
    "Job",
    "LayoutError",
    "Measurand",
    "Observation",
    "Origin",
    "Result",
    "StorageError",
    "Verdict",
    "adjust_network",
    "calculate",
    "check",
    "compare_networks",
    "correction_at",
    "design_network",
    "observe",
    "plan",
    "propagate",
    "quantity",
    "ureg",
]

__getattr__ = on_first_use(
    __name__,
    {
        "correction_at": "calib.edm.corrections",
        "adjust_network": "calib.network.api",
        "compare_networks": "calib.network.api",
        "design_network": "calib.network.api",
        "propagate": "calib.planning.calculators.propagate.calculator",
        "quantity": "calib.units.quantities",
        "ureg": "calib.units.quantities",
        "Identity": "calib.identity",
        "Measurand": "calib.procedure",
        "Job": "calib.records.job",
    },
)
