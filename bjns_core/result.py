"""A finished fit, and the questions that it answers directly."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, BinaryIO

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bjns_core import storage
from bjns_core.model.selection import Selection
from bjns_core.model.stored import StoredResult
from bjns_core.model.verdicts import REVERSED, judge, reversals
from bjns_core.support.arrays import Floats

if TYPE_CHECKING:
    import networkx as nx

Z_95 = 1.959964
_PER_GROUP = ("probability", "partial_correlation", "lower", "upper")


@dataclass(frozen=True, eq=False)
class Pair:
    """Everything about one pair of features, selected or not.

    Attributes
    ----------
    components
        The probability of "No edge" and of each component, by label.
    groups
        Per group: probability, partial_correlation, lower and upper (95% credible, given that the edge is there).
    """

    components: "pd.Series[float]"
    groups: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Result(StoredResult):
    """The posterior of one fit, with a rule that selects edges from it. It never changes; `select` makes a new one."""

    def __repr__(self) -> str:
        return (
            f"<Result: {len(self.calls.rows):,} edges among {len(self.features):,} features, "
            f"{len(self.groups.names)} groups, {self.settings.model} model>"
        )

    @property
    def features(self) -> pd.Index:
        return self.groups.features.index

    @property
    def components(self) -> list[tuple[str, ...]]:
        """The fitted components, each as the names of its groups."""
        return [self.design.names(component) for component in self.design.components]

    def select(self, rule: str, level: float | None = None) -> "Result":
        """The same fit under another rule: "least-error", "majority", "fdr" or "threshold"."""
        return replace(self, selection=Selection(rule, level))

    @property
    def expected_false_edges(self) -> float:
        """Σ (1 − presence): an edge counts as false by the share of its groups in which it is absent."""
        return float((1 - self.calls.presence).sum())

    @property
    def edges(self) -> pd.DataFrame:
        """One row per selected edge, by component and then by falling probability.

        `probability` is that of exactly this component, with Monte Carlo error `mc_error`. `presence` is the
        probability that the edge is there at all, and `partial_correlation` its strength, both averaged over the
        component's groups. Then, per group g: `probability[g]`, `partial_correlation[g]`, `lower[g]`, `upper[g]`.

        After `with_differences` each edge also has its `verdict` ("differs", "alike" or "undecided"), its `pattern`
        in words, whether its component is `confirmed`, its `q_value`, and the one or two subjects that it `rests_on`.
        """
        return self._edges.copy()

    def verdicts(self, pairs: NDArray[np.integer]) -> pd.DataFrame:
        """The verdict columns of `edges` for any pair numbers, selected or not. It needs `evidence`."""
        selected = pd.DataFrame({"state": self.calls.states, "probability": self._probability}, self._selected_pairs)
        called = selected.reindex(pairs, fill_value=0)
        states, probability = called["state"].to_numpy(), called["probability"].to_numpy()
        return judge(self.evidence, self.design, pairs, states=states, probability=probability, margin=self.margin)

    @cached_property
    def _probability(self) -> Floats:
        """Of each selected edge's component."""
        rows, states = self.calls.rows.copy(), self.calls.states.copy()  # SciPy cannot index with unpickled arrays
        return self.posterior.probability[rows, states] if len(rows) else np.empty(0)

    @cached_property
    def _verdicts(self) -> pd.DataFrame:
        return self.verdicts(self._selected_pairs) if self.evidence else pd.DataFrame()

    @cached_property
    def _by_group(self) -> dict[str, np.ndarray]:
        """Selected edges × groups: inside, probability, partial_correlation, lower and upper.

        The model has one value for an edge, so it cannot hold one that is reversed. There the test's figures stand.
        """
        inside = self.design.membership[self.calls.states]
        values = {"inside": inside, "probability": self.posterior.presence[self.calls.rows]}
        values |= {name: np.where(inside, x, np.nan) for name, x in self._estimates(self._selected_pairs).items()}
        if self.evidence:
            rows = np.flatnonzero(self._verdicts["pattern"] == REVERSED)
            for position, k, r, error in reversals(self.evidence, self._selected_pairs[rows]):
                row = rows[position]
                inside[row, k] = True
                values["probability"][row, k] = max(values["probability"][row, k], 1 - self._verdicts["q_value"][row])
                for name, side in (("partial_correlation", 0), ("lower", -1), ("upper", 1)):
                    values[name][row, k] = np.tanh(np.arctanh(r) + side * Z_95 * error)
        return values

    @cached_property
    def _edges(self) -> pd.DataFrame:
        rows, states = self.calls.rows.copy(), self.calls.states.copy()
        first, second = np.divmod(self._selected_pairs, len(self.features))
        inside = self.design.membership[states]
        modelled = np.where(inside, self.posterior.correlation(self._selected_pairs)[0].clip(-1, 1), np.nan)
        columns = {
            "feature_a": self.features[first],
            "feature_b": self.features[second],
            "component": pd.Index(self.design.labels)[states - 1],
            "symbol": pd.Index(self.design.symbols)[states - 1],
            "n_groups": inside.sum(axis=1),
            "probability": self._probability,
            "mc_error": self.posterior.monte_carlo_error(rows, states),
            "presence": self.calls.presence,
            "partial_correlation": pd.DataFrame(modelled).mean(axis=1).to_numpy(),
            **self._verdicts,
        }
        for k, group in enumerate(self.groups.names):
            columns |= {f"{name}[{group}]": self._by_group[name][:, k] for name in _PER_GROUP}
        order = np.lexsort((-np.abs(columns["partial_correlation"]), -self._probability, states))
        return pd.DataFrame(columns).iloc[order].reset_index(drop=True)

    def adjacency(self, group: str) -> pd.DataFrame:
        """Features × features: whether the pair is a selected edge of the group."""
        return self._matrix(self._selected_pairs, self._by_group["inside"][:, self.groups.index(group)])

    def edge_probability(self, group: str) -> pd.DataFrame:
        """Features × features: the probability that the pair is an edge of the group."""
        k = self.groups.index(group)
        probability = self.posterior.presence[:, k].copy()
        probability[self.calls.rows] = self._by_group["probability"][:, k]
        return self._matrix(self.posterior.pairs, probability)

    def component_probability(self, component: str | Iterable[str]) -> pd.DataFrame:
        """Features × features: the probability of a component, given by its label or its groups."""
        column = self.posterior.probability[:, [self.design.index(component) + 1]]
        return self._matrix(self.posterior.pairs, column.toarray().ravel())

    def partial_correlation(self, group: str) -> pd.DataFrame:
        """Features × features: the partial correlation of the group's selected edges, and 0 elsewhere."""
        strength = self._by_group["partial_correlation"][:, self.groups.index(group)]
        return self._matrix(self._selected_pairs, np.nan_to_num(strength))

    def pair(self, feature_a: str, feature_b: str) -> Pair:
        """The probabilities and partial correlations of any pair."""
        first, second = sorted(self.groups.pair(feature_a, feature_b))
        number = np.array([first * len(self.features) + second], np.int32)
        chances = self.posterior.probability[np.flatnonzero(self.posterior.pairs == number[0])].sum(axis=0)
        chances[0] = max(0.0, 1 - chances.sum())
        groups = {"probability": np.minimum(chances @ self.design.membership, 1.0)}
        groups |= {name: values[0] for name, values in self._estimates(number).items()}
        for row in np.flatnonzero(self._selected_pairs == number[0]):  # a reversed edge has the test's figures
            inside = self._by_group["inside"][row]
            groups = {name: np.where(inside, self._by_group[name][row], groups[name]) for name in _PER_GROUP}
        return Pair(pd.Series(chances, ["No edge", *self.design.labels]), pd.DataFrame(groups, list(self.groups.names)))

    def group_edges(self, group: str, edges: pd.DataFrame | None = None) -> pd.DataFrame:
        """The rows of `edges`, or of a part of it, that a group has, with its own presence and partial correlation."""
        edges = self._edges if edges is None else edges
        components = pd.Index(self.design.labels)[self.design.membership[1:, self.groups.index(group)]]
        in_group = edges[edges["component"].isin(components) | edges[f"partial_correlation[{group}]"].notna()]
        estimates = {name: in_group[f"{name}[{group}]"] for name in ("partial_correlation", "lower", "upper")}
        return in_group.assign(presence=in_group[f"probability[{group}]"], **estimates)

    def to_networkx(self, group: str | None = None) -> "nx.Graph":
        """All selected edges, or one group's, with annotations on the nodes and plain scalars throughout."""
        import networkx as nx

        edges = self._edges if group is None else self.group_edges(group)
        table = edges[[column for column in edges if "[" not in str(column)]]
        graph = nx.Graph(name="All groups" if group is None else group)
        annotations = self.groups.features.to_dict("index")
        graph.add_nodes_from((name, _known(annotations.get(name, {}))) for name in self.features)
        graph.add_edges_from(
            (row.pop("feature_a"), row.pop("feature_b"), _known(row)) for row in table.to_dict("records")
        )
        return graph

    def save(self, path: str | PathLike[str]) -> None:
        """Write the whole analysis to one `.bjns` file, which `load` opens."""
        storage.save(self, path)

    @property
    def _selected_pairs(self) -> NDArray[np.int32]:
        return self.posterior.pairs[self.calls.rows]

    def _estimates(self, pairs: NDArray[np.int32]) -> dict[str, Floats]:
        """Given its state, θ's posterior is close to normal, so two moments give the interval."""
        mean, spread = self.posterior.correlation(pairs)
        bounds = {"partial_correlation": mean, "lower": mean - Z_95 * spread, "upper": mean + Z_95 * spread}
        return {name: values.clip(-1, 1) for name, values in bounds.items()}

    def _matrix(self, pairs: NDArray[np.int32], values: np.ndarray) -> pd.DataFrame:
        matrix = np.zeros((len(self.features),) * 2, values.dtype)
        first, second = np.divmod(pairs, len(self.features))
        matrix[first, second] = matrix[second, first] = values
        return pd.DataFrame(matrix, self.features, self.features, copy=False)


def load(path: str | PathLike[str] | BinaryIO) -> Result:
    """Open a saved analysis. A damaged file, a foreign one or one from a newer version raises `InputError`."""
    return storage.read(path, Result)


def _known(attributes: dict) -> dict[str, object]:
    return {str(name): value for name, value in attributes.items() if not pd.isna(value)}
