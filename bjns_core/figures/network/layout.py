"""One place for each feature, which every map of a result uses. Neighbours lie about one unit apart."""

import math

import networkx as nx
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bjns_core.analysis.modules import modules
from bjns_core.result import Result

ASPECT = 1.45
_MODULE_GAP = 1.4
_ISLAND_GAP = 1.6
_PACKING = 0.72  # the share of a frame that discs can fill with ease
_SPARSE = 1.6  # edges per feature
_LARGEST_KAMADA_KAWAI = 200  # its cost grows with the square of the nodes
_SETTLING_STEPS = 150
_RING = 0.68  # of a disc's radius
_MARGIN = 0.8
_SMALLEST_HALF_FRAME = (4, 2.5)


def network_layout(result: Result) -> pd.DataFrame:
    """x and y by feature: the result's stored layout, or else a new one.

    It follows the edges of the default rule, so it is the same whatever the threshold. Each module is a patch of its
    own, small islands are packed beside the large ones, and features with no edge line up underneath.
    """
    if result.layout is not None:
        return result.layout
    default = result.select("least-error")
    edges = default.edges
    first, second = result.groups.ends(edges)
    module = pd.factorize(modules(default))[0]
    places = _laid_out(first, second, edges["partial_correlation"].to_numpy(), module)
    return pd.DataFrame(places, result.features, ["x", "y"])


def close_up_layout(first: np.ndarray, second: np.ndarray, strength: np.ndarray, module: np.ndarray) -> np.ndarray:
    """Features × (x, y) for a part of a network, given its edges' ends and each feature's module."""
    if len(module) > _LARGEST_KAMADA_KAWAI:
        return _laid_out(first, second, strength, module)
    places = _laid_out(first, second, strength, np.zeros(len(module)))
    # Names are wide, so a round patch is stretched to the shape of the map.
    across, down = np.ptp(places, axis=0) + 1
    return (places * (np.clip(ASPECT * down / across, 1, 1.6), 1)).round(3)


def module_discs(places: np.ndarray, members: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """For the overview: each module's radius, and the shift from its features' centre that keeps the discs apart."""
    radii = np.array([0.25 + 0.55 * _radius(len(inside)) for inside in members])
    start = np.reshape([places[inside].mean(axis=0) for inside in members], (-1, 2))
    centres = start + np.random.default_rng(0).normal(0, 1e-3, start.shape)  # parts two at one spot
    a, b = np.triu_indices(len(members), 1)
    for _ in range(_SETTLING_STEPS):
        overlaps = radii[a] + radii[b] + _MODULE_GAP - np.hypot(*(centres[a] - centres[b]).T)
        _move_apart(centres, a, b, 0.3 * np.maximum(overlaps, 0))
    return radii.round(3), centres - start


def disc_insets(first: np.ndarray, second: np.ndarray, module: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Features × (x, y) from their disc's centre. The ends of these edges stand in a ring, partners side by side."""
    graph = nx.Graph(list(zip(first.tolist(), second.tolist(), strict=True)))
    ends = np.array(list(nx.dfs_preorder_nodes(graph)), int)
    insets = np.zeros((len(module), 2))
    for number, radius in enumerate(radii):
        ring = ends[module[ends] == number]
        angles = 1 + np.linspace(0, 2 * math.pi, len(ring), endpoint=False)  # not level, or names would lie on edges
        insets[ring] = _RING * radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return insets


def frame_around(points: np.ndarray) -> np.ndarray:
    """The lower left and upper right corner of a map that shows these points."""
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    half = np.maximum(np.ptp(points, axis=0) / 2 * (1.08, 1.02) + _MARGIN, _SMALLEST_HALF_FRAME)  # room for names
    return np.array([middle - half, middle + half])


def _laid_out(first: np.ndarray, second: np.ndarray, strength: np.ndarray, module: np.ndarray) -> np.ndarray:
    weights = np.maximum(np.abs(np.nan_to_num(strength)), 0.01)
    graph = nx.Graph()
    graph.add_weighted_edges_from(sorted(zip(first.tolist(), second.tolist(), weights.tolist(), strict=True)))
    islands = sorted(map(sorted, nx.connected_components(graph)), key=lambda nodes: (-len(nodes), nodes))
    places = np.zeros((len(module), 2))
    shapes = [_island(_renumbered(graph, nodes), module[nodes]) for nodes in islands]
    for nodes, shape in zip(islands, _packed(shapes), strict=True):
        places[nodes] = shape
    lone = [node for node in range(len(places)) if node not in graph]
    places[lone] = _rows_beneath(places[list(graph)], len(lone))
    return places.round(3)


def _renumbered(graph: nx.Graph, nodes: list[int]) -> nx.Graph:
    return nx.from_scipy_sparse_array(nx.to_scipy_sparse_array(graph, nodes))


def _island(graph: nx.Graph, module: np.ndarray) -> np.ndarray:
    if len(graph) <= _LARGEST_KAMADA_KAWAI and graph.number_of_edges() <= _SPARSE * len(graph):
        return _settled(_unfolded(graph), graph, np.zeros(len(graph)))
    module = pd.factorize(module)[0]
    members = [np.flatnonzero(module == m).tolist() for m in range(module.max() + 1)]
    places = np.zeros((len(graph), 2))
    for nodes in members:
        places[nodes] = _patch(_renumbered(graph, nodes))
    if len(members) > 1:
        weights = nx.to_scipy_sparse_array(graph, range(len(graph)))
        belongs = np.eye(len(members))[module]
        radii = np.array([_radius(len(nodes)) for nodes in members])
        centres = _centres(belongs.T @ (weights @ belongs), radii)[module]
        for nodes in members:
            pulls = weights[nodes] @ centres - weights[nodes].sum(axis=1)[:, None] * centres[nodes]
            places[nodes] = _turned_towards(places[nodes], pulls)
        places += centres
    return _settled(places, graph, module)


def _unfolded(graph: nx.Graph) -> np.ndarray:
    """A sparse island in one piece: its chains and branches are clear without being split into modules."""
    places = _levelled(_patch(graph))
    if len(graph) > 30:  # or a few long tails would decide the scale of the whole map
        evenly = (pd.DataFrame(places).rank().to_numpy() / len(graph) - 0.5) * (ASPECT, 1)
        places = places / np.ptp(places, axis=0) * (ASPECT, 1) + 0.8 * evenly
    first, second = np.array(graph.edges).T
    return places * 1.5 / np.median(np.hypot(*(places[first] - places[second]).T))


def _radius(count: int) -> float:
    return 0.62 * math.sqrt(count)


def _patch(graph: nx.Graph) -> np.ndarray:
    """One module around the origin, with strong edges short."""
    if len(graph) < 3:
        return np.array([[-0.6, 0], [0.6, 0]])[: len(graph)]
    for _, _, edge in graph.edges(data=True):
        edge["length"] = edge["weight"] ** -0.5
    if len(graph) <= _LARGEST_KAMADA_KAWAI:
        found = nx.kamada_kawai_layout(graph, weight="length")
    else:
        found = nx.spring_layout(graph, seed=0, iterations=30)
    places = np.array([found[node] for node in range(len(graph))])
    places -= places.mean(axis=0)
    return places * _radius(len(graph)) / math.sqrt(2 * (places**2).sum(axis=1).mean())


def _centres(weights: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Discs of these radii, close together, with those that share the most edges side by side."""
    np.fill_diagonal(weights, 0)
    apart = radii[:, None] + radii + _MODULE_GAP
    closeness = weights / np.outer(radii, radii)
    lengths = np.divide(apart, (closeness / closeness.max()) ** 0.2, out=np.zeros_like(apart), where=weights > 0)
    found = nx.kamada_kawai_layout(nx.from_numpy_array(lengths))
    centres = _levelled(np.array([found[m] for m in range(len(radii))])) * 2 * math.sqrt((radii**2).sum())
    # Walls close in until the discs fill a frame of the map's shape.
    height = math.sqrt(math.pi * ((radii + _MODULE_GAP / 2) ** 2).sum() / _PACKING / ASPECT)
    walls = np.maximum(np.array([ASPECT, 1]) * height / 2 - radii[:, None], 0.3 * radii[:, None])
    centres *= 1.5 * walls.max(axis=0) / np.maximum(np.abs(centres).max(axis=0), 1)
    for slack in np.r_[np.linspace(1.5, 1, 200), np.ones(50)]:
        centres = np.clip(centres, -slack * walls, slack * walls)
        offsets = centres[:, None] - centres
        distance = np.maximum(np.hypot(*offsets.transpose(2, 0, 1)), 1e-9)
        overlap = np.maximum(apart - distance, 0)
        centres += 0.4 * (offsets * (overlap / distance)[..., None]).sum(axis=1)
    return centres


def _turned_towards(places: np.ndarray, pulls: np.ndarray) -> np.ndarray:
    """The patch turned or mirrored so that its features face their partners in other modules (Procrustes)."""
    left, _, right = np.linalg.svd(places.T @ pulls)
    return places @ left @ right


def _levelled(places: np.ndarray) -> np.ndarray:
    """Centred, with the longest extent horizontal."""
    centred = places - places.mean(axis=0)
    (xx, xy), (_, yy) = centred.T @ centred
    angle = math.atan2(2 * xy, xx - yy) / 2
    return centred @ np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


def _settled(places: np.ndarray, graph: nx.Graph, module: np.ndarray) -> np.ndarray:
    """Push apart the features that crowd each other, while the edges within a module hold it together."""
    first, second, weight = map(np.array, zip(*graph.edges(data="weight"), strict=True))
    stiffness = 0.1 * weight * (module[first] == module[second])
    heaviest_load = np.bincount(np.r_[first, second], np.r_[stiffness, stiffness]).max()
    stiffness /= np.maximum(1, 4 * heaviest_load)  # or a hub would overshoot at every step
    places = places + np.random.default_rng(0).normal(0, 1e-3, places.shape) * (len(places) > 2)  # parts twins
    for step in range(_SETTLING_STEPS):
        near = KDTree(places).query_pairs(1 + _MODULE_GAP, output_type="ndarray")
        a, b = near[np.lexsort(near.T)].T
        wanted = 1 + _MODULE_GAP * (module[a] != module[b])
        pushes = 0.25 * np.maximum(wanted - np.hypot(*(places[a] - places[b]).T), 0)
        slack = np.maximum(np.hypot(*(places[first] - places[second]).T) - 1.5, 0)
        pulls = stiffness * slack * (1 - step / _SETTLING_STEPS)  # they fade, so that in the end nothing is crowded
        _move_apart(places, np.r_[a, first], np.r_[b, second], np.r_[pushes, -pulls])
    return places


def _move_apart(places: np.ndarray, a: np.ndarray, b: np.ndarray, amounts: np.ndarray) -> None:
    offsets = places[a] - places[b]
    moves = offsets * (amounts / np.maximum(np.hypot(*offsets.T), 1e-9))[:, None]
    for axis, move in enumerate(moves.T):
        places[:, axis] += np.bincount(a, move, len(places)) - np.bincount(b, move, len(places))


def _packed(shapes: list[np.ndarray]) -> list[np.ndarray]:
    """Each shape, the largest first, in the highest free place of a frame that is wider than it is tall."""
    if not shapes:
        return []
    sizes = np.array([np.ptp(shape, axis=0) for shape in shapes]) + _ISLAND_GAP
    cells = np.ceil(2 * sizes).astype(int)  # half units
    width = max(cells[:, 0].max(), math.ceil(math.sqrt(1.15 * ASPECT * cells.prod(axis=1).sum())))
    filled = np.zeros(width, int)  # how far down each column is taken
    packed = []
    for shape, (across, down) in zip(shapes, cells, strict=True):
        tops = np.lib.stride_tricks.sliding_window_view(filled, across).max(axis=1)
        left = int(tops.argmin())
        filled[left : left + across] = tops[left] + down
        middle = (shape.min(axis=0) + shape.max(axis=0)) / 2
        packed.append(shape - middle + np.array([left + across / 2, -tops[left] - down / 2]) / 2)
    return packed


def _rows_beneath(taken: np.ndarray, count: int) -> np.ndarray:
    (left, bottom), (right, _) = (taken.min(axis=0), taken.max(axis=0)) if len(taken) else np.zeros((2, 2))
    per_row = max(int(right - left) + 1, math.ceil(math.sqrt(ASPECT * count)))
    row, column = np.divmod(np.arange(count), per_row)
    return np.column_stack([left + column, bottom - _ISLAND_GAP - row])
