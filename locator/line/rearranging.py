"""Changes to the shape of a line file that keep it the same line."""

from collections.abc import Sequence
from typing import Any

import numpy as np

Document = dict[str, Any]

# What a section has in proportion to its length.
PER_LENGTH_KEYS = (
    *("length", "r1", "x1", "r0", "x0", "b1", "b0", "r0m", "x0m", "travel_time_us"),
    *("r_matrix", "x_matrix", "b_matrix"),
)


def reversed_sections(root: str, ends: Sequence[tuple[str, str]]) -> set[int]:
    """The indexes of the (from, to) pairs that must be turned round to run away from `root`."""
    touching: dict[str, list[int]] = {}
    for index, pair in enumerate(ends):
        for node in pair:
            touching.setdefault(node, []).append(index)
    turned, seen, nodes = set(), set(), [root]
    for node in nodes:
        for index in touching.pop(node, []):
            if index not in seen:
                seen.add(index)
                start, end = ends[index]
                nodes.append(end if start == node else start)
                if start != node:
                    turned.add(index)
    return turned


def split_section(section: Document, length: float, node: str) -> tuple[Document, Document]:
    """The two parts of a uniform section that is cut `length` after its start, at a new node."""
    share = length / section["length"]
    return _part(section, share) | {"to": node}, _part(section, 1 - share) | {"from": node}


def _part(section: Document, share: float) -> Document:
    scale = np.vectorize(lambda value: tidy(value * share), otypes=[float])
    return section | {key: scale(section[key]).tolist() for key in PER_LENGTH_KEYS if key in section}


def tidy(value: float) -> float:
    """Without the last digits that arithmetic leaves, as in 0.30000000000000004."""
    return float(f"{value:.12g}")
