"""Clears electricity markets by DC optimal power flow, and says who pays whom.

>>> import gridclear
>>> market = {"bids": [
...     {"id": "solar", "sell": [{"quantity": 10, "price": 20}]},
...     {"id": "dairy", "buy": [{"quantity": 6, "price": 50}]},
... ]}
>>> gridclear.clear(market).welfare
180.0
>>> gridclear.settle(market, "shapley").payments["amount"].to_dict()
{'dairy': Decimal('-210.00'), 'solar': Decimal('210.00')}
"""

from ._api import Market, bill, clear, read_meters, run_program, settle, simulate
from ._errors import Error, Fault, Infeasible, InvalidInput, OutOfTime, ResultWarning, SolverFailure
from ._native import VERSION as __version__
from ._pandapower import from_pandapower
from ._progress import Progress
from ._pypsa import from_pypsa
from ._results import Clearing, MeterReport, ProgramResult, Settlement, Simulation, Statement

__all__ = [
    "Clearing",
    "Error",
    "Fault",
    "Infeasible",
    "InvalidInput",
    "Market",
    "MeterReport",
    "OutOfTime",
    "ProgramResult",
    "Progress",
    "ResultWarning",
    "Settlement",
    "Simulation",
    "SolverFailure",
    "Statement",
    "__version__",
    "bill",
    "clear",
    "from_pandapower",
    "from_pypsa",
    "read_meters",
    "run_program",
    "settle",
    "simulate",
]
