"""The energy that the wakes take, at its worth."""

from typing import ClassVar

from owfdesign.cables.tree.state import TreeState
from owfdesign.compiled.jit import kernel
from owfdesign.compiled.struct import Struct
from owfdesign.energy import wakes
from owfdesign.energy.wakes import Wakes, WakeTable
from owfdesign.geometry.segments import XY
from owfdesign.search.terms.term import Chain, SearchSetup, Term


class PricedTable(Struct):
    eur_per_gwh: float
    table: WakeTable


@kernel
def _lift(shared: PricedTable, own: Wakes, tree: TreeState, turbine: int) -> float:
    return shared.eur_per_gwh * wakes.lift(own, shared.table, turbine)


@kernel
def _probe(shared: PricedTable, own: Wakes, tree: TreeState, turbine: int, point: XY) -> float:
    return shared.eur_per_gwh * wakes.probe(own, shared.table, point)


@kernel
def _put_down(shared: PricedTable, own: Wakes, tree: TreeState, turbine: int, point: XY) -> float:
    return shared.eur_per_gwh * wakes.put_down(own, shared.table, turbine, point)


class WakeLoss(Term):
    Shared, Own = PricedTable, Wakes
    kernels: ClassVar = {"lift": _lift, "probe": _probe, "put_down": _put_down}

    def set_up(self, setup: SearchSetup, shared: PricedTable) -> None:
        if setup.estimate:
            setup.estimate.fill(shared.table)

    def revalue(self, setup: SearchSetup, shared: PricedTable) -> None:
        shared.eur_per_gwh = setup.values.eur_per_gwh

    def refresh(self, chain: Chain, shared: PricedTable, own: Wakes) -> None:
        if chain.setup.estimate:
            wakes.place_all(own, shared.table, chain.turbines)

    def exact_eur(self, chain: Chain, shared: PricedTable, own: Wakes) -> float:
        estimate = chain.setup.estimate
        return shared.eur_per_gwh * estimate.wake_loss_gwh(chain.turbines) if estimate else 0.0
