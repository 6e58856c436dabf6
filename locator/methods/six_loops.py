"""Every row against all six loops, for short and evolving faults.

Source: SEL-PROFILE manual, commands XX, TT and MM.
"""

from typing import Literal

import numpy as np

from locator.line.sequence import Real
from locator.methods.estimate import CannotLocate
from locator.methods.loops import LOOPS, loop_weights
from locator.methods.one_ended import OneEnd
from locator.methods.reactance import reactance_equation
from locator.methods.takagi import takagi_equation
from locator.signals.fault_data import FaultData


def six_loop_table(
    data: FaultData, terminal: str, method: Literal["takagi", "reactance"] = "takagi", *, mutual: bool = True
) -> dict[str, Real]:
    """Each loop's distance from this terminal, for every row, keyed in the records' phase names.

    On a tree it follows the longest path. NaN stands for a row that reads ten line lengths away, and for the
    ground loops behind delta VTs with no source Z0. Takagi's method raises CannotLocate without a prefault.
    """
    end = OneEnd(data, terminal, mutual=mutual)
    if method == "takagi":
        end.require_prefault()
    equation = {"takagi": takagi_equation, "reactance": reactance_equation}[method]
    route = end.routes[0]

    def column(loop: str) -> Real:
        try:
            roots = end.roots(equation, loop_weights(data.record_names(loop)))
        except CannotLocate:
            return np.full(len(data.weights), np.nan)
        return route.along([roots[leg.exit][0] for leg in route.legs])

    return {loop: column(loop) for loop in LOOPS}
