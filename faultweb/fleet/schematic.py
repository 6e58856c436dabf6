"""Places for a network's nodes where nobody knows their coordinates, so that joined ones lie near."""

import math
from collections.abc import Hashable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra

Node = TypeVar("Node", bound=Hashable)
Points = NDArray[np.float64]

PIVOTS = 30
# Each round of refining costs the square of the nodes, and this is all that one island may take.
PAIRS_IN_ALL_ROUNDS = 3e7
MOST_ROUNDS = 100
ISLAND_GAP = 1.2


def lay_out(edges: Sequence[tuple[Node, Node, float]]) -> dict[Node, tuple[float, float]]:
    """Each edge has the length that it should be drawn with. Islands are set in rows, the largest first."""
    index = {node: at for at, node in enumerate(dict.fromkeys(node for edge in edges for node in edge[:2]))}
    if not index:
        return {}
    lengths = {tuple(sorted((index[a], index[b]))): length for a, b, length in edges}
    graph = coo_array((list(lengths.values()), tuple(zip(*lengths, strict=True))), (len(index),) * 2).tocsr()
    count, labels = connected_components(graph, directed=False)
    members = sorted((np.flatnonzero(labels == label) for label in range(count)), key=len, reverse=True)
    islands = [_island(graph[own][:, own]) for own in members]
    sizes = [np.ptp(points, axis=0) + ISLAND_GAP for points in islands]
    width = max(1.8 * math.sqrt(sum(map(np.prod, sizes))), max(size[0] for size in sizes))
    placed, x, y, row_height = np.zeros((len(index), 2)), 0.0, 0.0, 0.0
    for own, points, size in zip(members, islands, sizes, strict=True):
        if x and x + size[0] > width:
            x, y, row_height = 0.0, y + row_height, 0.0
        placed[own] = (points - points.min(axis=0) + (x, y)) * (1, -1)
        x, row_height = x + size[0], max(row_height, size[1])
    return {
        node: (round(placed[at, 0].item(), 3), round(placed[at, 1].item(), 3)) for node, at in index.items()
    }


def _island(graph: coo_array) -> Points:
    """Draws distances as they are along the network: scaling from pivots, then stress majorization."""
    count = graph.shape[0]
    if count < 3:
        return np.array([[0, 0], [graph.max(), 0]], float)[:count]
    pivots = np.linspace(0, count - 1, min(count, PIVOTS)).astype(int)
    to_pivots = dijkstra(graph, directed=False, indices=pivots).T
    squares = to_pivots**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    left, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    points: Points = left[:, :2] * np.sqrt(sizes[:2])
    points *= to_pivots.max() / np.ptp(points[:, 0])
    # Two spurs of one station would otherwise start, and stay, on top of each other.
    points += np.random.default_rng(0).normal(0, 0.1, points.shape)
    if rounds := min(int(PAIRS_IN_ALL_ROUNDS / count**2), MOST_ROUNDS):
        wanted = dijkstra(graph, directed=False) + np.diag(np.full(count, np.inf))
        weights, pull = wanted**-2, 1 / wanted
        for _ in range(rounds):
            x, y = points.T
            push = pull / (np.hypot(x[:, None] - x, y[:, None] - y) + 1e-9)
            target = weights @ points + points * push.sum(axis=1, keepdims=True) - push @ points
            points = (points + target / weights.sum(axis=1, keepdims=True)) / 2
    return points
