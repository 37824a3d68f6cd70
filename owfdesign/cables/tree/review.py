"""Judge the move in the journal: cheap rules first, and geometry only if the move is still worth it."""

from owfdesign.cables.tree.contacts import count_stale_faults, find_faults, record_faults
from owfdesign.cables.tree.detours import inherit_bends, mend_first_fault
from owfdesign.cables.tree.edits import close_journal, undo
from owfdesign.cables.tree.state import BARRIER, CONTACT, CROWDING, GLOBAL, KINDS, OVERLOAD
from owfdesign.compiled.jit import Record, inlined, kernel
from owfdesign.compiled.random import uniform

MAX_DETOURS = 6
DETOUR_SHARE = 0.5
WEIGHT_RANGE = 1e4


@kernel
def cheap_change(tree: Record) -> float:
    """What the move so far adds to the cost and to the penalties that `edits` tracks."""
    overload = tree.weight[OVERLOAD] * (tree.excess[OVERLOAD] - tree.excess_before[OVERLOAD])
    crowding = tree.weight[CROWDING] * (tree.excess[CROWDING] - tree.excess_before[CROWDING])
    return tree.cost - tree.cost_before + overload + crowding


@kernel
def global_excess(tree: Record, rules: Record) -> float:
    """How far the cut limits and the voltage limit are exceeded."""
    excess = 0.0
    for cut in range(rules.cuts):
        across = 0
        for cable in range(rules.turbines):
            parent = tree.parent[cable]
            beyond = rules.cut_membership[tree.site[parent]] if parent < rules.turbines else 0
            across += ((rules.cut_membership[tree.site[cable]] ^ beyond) >> cut) & 1
        excess += max(across - rules.cut_limit[cut], 0)
    for turbine in range(rules.turbines if rules.limits_voltage else 0):
        rise, node = 0.0, turbine
        while node < rules.turbines:
            rise += tree.length[node] * rules.rise[tree.load[node]]
            node = tree.parent[node]
        if rise > 1:
            excess += 0.1 + 3 * (rise - 1)
    return excess


@inlined
def _passes(tree: Record, rules: Record, allowance: float) -> bool:
    allowance += tree.weight[CONTACT] * count_stale_faults(tree) + tree.weight[GLOBAL] * tree.excess_before[GLOBAL]
    if cheap_change(tree) > allowance:
        return False
    detours = 0
    if rules.may_bend:
        inherit_bends(tree, rules)
        detours = MAX_DETOURS if uniform(tree) < DETOUR_SHARE else 0
    for attempt in range(2 * MAX_DETOURS):
        tree.excess[GLOBAL] = global_excess(tree, rules)
        spare = allowance - cheap_change(tree) - tree.weight[GLOBAL] * tree.excess[GLOBAL]
        if spare < 0:
            return False
        tolerated = spare / tree.weight[CONTACT]
        find_faults(tree, rules, 0.0 if attempt < detours else tolerated)
        if tree.found == 0:
            return True
        if attempt >= detours and not (rules.may_bend and tree.finding[0, 1] == BARRIER):
            return tree.found <= tolerated
        if not mend_first_fault(tree, rules):
            return False
    return False


@kernel
def accept(tree: Record, rules: Record, allowance: float) -> bool:
    """Keep the move if it adds no more than `allowance` to the penalised cost, detours included. Else undo it."""
    if not _passes(tree, rules, allowance):
        undo(tree, rules)
        return False
    record_faults(tree)
    tree.excess[CONTACT] = tree.faults
    close_journal(tree)
    return True


@kernel
def is_valid(tree: Record) -> bool:
    return tree.excess[OVERLOAD] + tree.excess[CROWDING] + tree.excess[GLOBAL] + tree.excess[CONTACT] == 0


@kernel
def adapt_weights(tree: Record) -> None:
    for kind in range(KINDS):
        weight, least = tree.weight[kind], tree.least_weight[kind]
        weight *= tree.weight_rise if tree.excess[kind] > 0 else tree.weight_fall
        tree.weight[kind] = min(max(weight, least), WEIGHT_RANGE * least)
