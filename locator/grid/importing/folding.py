"""Generators and grounding behind transformers, as sources at the buses where lines end."""

from collections import defaultdict

from locator.grid.importing.network import Bus, Network, TwoWindings


def fold_transformers(network: Network) -> None:
    """Replaces each bus that hangs on one transformer alone by its Thevenin impedance at the other side.

    Z1 = Zt1 + n² Zs1. Z0 is Zt0 for grounded wye against delta, Zt0 + n² Zs0 for two grounded wyes, and else
    there is no path. This is exact. A transformer that joins two parts of the grid stays.
    """
    has_branch = {bus for branch in network.branches for bus in branch.ends}
    at: dict[Bus, list[TwoWindings]] = defaultdict(list)
    for transformer in network.transformers:
        for bus in transformer.ends:
            at[bus].append(transformer)
    waiting, gone = list(at), set[Bus | TwoWindings]()
    for bus in waiting:
        if bus in has_branch or len(at[bus]) != 1:
            continue
        transformer = at[bus].pop()
        near = 1 - transformer.ends.index(bus)
        at[transformer.ends[near]].remove(transformer)
        waiting.append(transformer.ends[near])
        gone |= {bus, transformer}
        if not transformer.out_of_service:
            transformer.ends[near].add_source(*_seen_from(near, transformer))
        network.simplify(
            "buses that hang on one transformer are part of the source at its other side", bus.name
        )
    network.buses = [bus for bus in network.buses if bus not in gone]
    network.transformers = [each for each in network.transformers if each not in gone]


def _seen_from(near: int, transformer: TwoWindings) -> tuple[complex, complex]:
    far, kv = transformer.ends[1 - near], transformer.voltages_kv
    own, beyond = (kv[near] / kv[0]) ** 2, (kv[near] / kv[1 - near]) ** 2
    z1 = transformer.z1 * own + far.z1 * beyond if far.z1 else 0j
    match transformer.windings[near], transformer.windings[1 - near]:
        case "grounded", "delta":
            return z1, transformer.z0 * own
        case "grounded", "grounded" if far.z0:
            return z1, transformer.z0 * own + far.z0 * beyond
    return z1, 0j
