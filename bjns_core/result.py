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
from bjns_core.support.text import counted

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
    """The posterior of one fit, with a rule that selects edges from it. `fit` and `load` make one.

    It never changes: `select` and `with_differences` give a new one. Start with `edges`. Its matrices are
    features × features and symmetric, in the order of `features`, with 0 or False on the diagonal.

    Examples
    --------
    >>> shared = result.edges.query("component == 'Shared by all'")
    >>> result.groups.names
    ('IBD, female', 'IBD, male', 'non-IBD, female', 'non-IBD, male')
    """

    def __repr__(self) -> str:
        return (
            f"<Result: {len(self.calls.rows):,} edges among {len(self.features):,} features, "
            f"{counted(len(self.groups.names), 'group')}, {self.settings.model} model>"
        )

    @property
    def features(self) -> pd.Index:
        """The fitted features.

        Returns
        -------
        pandas.Index
            Their names, in input order. Those that preparation set aside are not among them.

        Examples
        --------
        >>> "guanine" in result.features
        True
        """
        return self.groups.features.index

    @property
    def components(self) -> list[tuple[str, ...]]:
        """The fitted components.

        Returns
        -------
        list of tuple of str
            Each component as the names of its groups.

        Examples
        --------
        >>> ("IBD, female", "IBD, male") in result.components
        True
        """
        return [self.design.names(component) for component in self.design.components]

    def select(self, rule: str, level: float | None = None) -> "Result":
        """Select edges from the same fit by another rule, with no new run.

        Parameters
        ----------
        rule
            "least-error" (that of a new fit): each pair's state with the fewest expected wrongly called groups.
            "majority": each pair's most frequent state, as in the paper.
            "fdr": the most edges whose expected share of false ones is at most `level`.
            "threshold": the edges whose probability of presence is at least `level`.
        level
            From 0 to 1. By default 0.05 for "fdr" and 0.5 for "threshold". The other rules take none.

        Returns
        -------
        Result
            A new result that shares this one's posterior.

        Examples
        --------
        >>> strict = result.select("threshold", 0.99)
        >>> bool(strict.edges["presence"].min() > 0.98)
        True
        """
        return replace(self, selection=Selection(rule, level))

    @property
    def expected_false_edges(self) -> float:
        """How many of the selected edges are expected to be absent.

        Returns
        -------
        float
            Σ (1 − presence): an edge counts as false by the share of its groups in which it is absent.

        Examples
        --------
        >>> strict = result.select("fdr", 0.05)
        >>> strict.expected_false_edges / len(strict.edges) <= 0.05
        True
        """
        return float((1 - self.calls.presence).sum())

    @property
    def edges(self) -> pd.DataFrame:
        """One row per selected edge, by component and then by falling probability.

        Returns
        -------
        pandas.DataFrame
            A copy. `feature_a` and `feature_b` are its ends, and `component`, `symbol` and `n_groups` say which groups
            have it. `probability` is that of exactly this component, with Monte Carlo error `mc_error`. `presence` is
            the probability that the edge is there at all, and `partial_correlation` its strength, both averaged over
            the component's groups. Then, per group g: `probability[g]`, `partial_correlation[g]`, `lower[g]` and
            `upper[g]`.

            After `with_differences` each edge also has its `verdict` ("differs", "alike" or "undecided"), its `pattern`
            in words, whether its component is `confirmed`, its `q_value`, and the one or two subjects it `rests_on`.

        Examples
        --------
        >>> edges = result.edges.set_index(["feature_a", "feature_b"])
        >>> edges.loc[("guanine", "malate"), "component"]
        'IBD only'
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
        """A group's selected edges, as a matrix.

        Parameters
        ----------
        group
            A group's name.

        Returns
        -------
        pandas.DataFrame
            Features × features: whether the pair is a selected edge of the group.

        Examples
        --------
        >>> bool(result.adjacency("IBD, female").loc["guanine", "malate"])
        True
        """
        return self._matrix(self._selected_pairs, self._by_group["inside"][:, self.groups.index(group)])

    def edge_probability(self, group: str) -> pd.DataFrame:
        """How likely each pair is to be an edge of a group, selected or not.

        Parameters
        ----------
        group
            A group's name.

        Returns
        -------
        pandas.DataFrame
            Features × features: the probabilities, summed over the components that hold the group.

        Examples
        --------
        >>> float(result.edge_probability("IBD, female").loc["guanine", "malate"]) > 0.9
        True
        """
        k = self.groups.index(group)
        probability = self.posterior.presence[:, k].copy()
        probability[self.calls.rows] = self._by_group["probability"][:, k]
        return self._matrix(self.posterior.pairs, probability)

    def component_probability(self, component: str | Iterable[str]) -> pd.DataFrame:
        """How likely each pair is to be an edge of exactly these groups.

        Parameters
        ----------
        component
            One of the fitted components: its label in `edges`, or the names of its groups.

        Returns
        -------
        pandas.DataFrame
            Features × features: the probabilities.

        Examples
        --------
        >>> by_label = result.component_probability("IBD only")
        >>> by_label.equals(result.component_probability(["IBD, female", "IBD, male"]))
        True
        """
        column = self.posterior.probability[:, [self.design.index(component) + 1]]
        return self._matrix(self.posterior.pairs, column.toarray().ravel())

    def partial_correlation(self, group: str) -> pd.DataFrame:
        """The strengths of a group's selected edges.

        Parameters
        ----------
        group
            A group's name.

        Returns
        -------
        pandas.DataFrame
            Features × features: the partial correlation of each selected edge, and 0 elsewhere.

        Examples
        --------
        >>> float(result.partial_correlation("IBD, female").loc["guanine", "malate"]) > 0.2
        True
        """
        strength = self._by_group["partial_correlation"][:, self.groups.index(group)]
        return self._matrix(self._selected_pairs, np.nan_to_num(strength))

    def pair(self, feature_a: str, feature_b: str) -> Pair:
        """The probabilities and partial correlations of any pair, selected or not.

        Parameters
        ----------
        feature_a, feature_b
            The names of two fitted features, in either order.

        Returns
        -------
        Pair
            `components` is a Series of the probability of "No edge" and of each component. `groups` is a table with a
            row per group: the edge's probability and, given that it is there, its partial correlation with a 95%
            credible interval.

        Examples
        --------
        >>> pair = result.pair("guanine", "malate")
        >>> pair.components.idxmax()
        'IBD only'
        >>> list(pair.groups.columns)
        ['probability', 'partial_correlation', 'lower', 'upper']
        """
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
        """The selected edges as a graph.

        Parameters
        ----------
        group
            A group's name for its edges alone, or None for those of all groups.

        Returns
        -------
        networkx.Graph
            Every fitted feature is a node with its annotations. An edge has the columns of `edges`, apart from those
            per group. All attributes are plain scalars, so any graph format can hold them.

        Examples
        --------
        >>> graph = result.to_networkx("IBD, female")
        >>> graph.edges["guanine", "malate"]["component"]
        'IBD only'
        """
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
        """Write the whole analysis, data included, to one file that `load` opens.

        Parameters
        ----------
        path
            Where to, by custom ending in `.bjns`. Missing folders are made. A file that is there is replaced only once
            the new one is whole.

        Raises
        ------
        InputError
            If the file cannot be written, or would unpack to over 1 GB.

        Examples
        --------
        >>> result.save("analysis.bjns")
        """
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
    """Open a saved analysis, of this format or any earlier one. Opening runs no code from the file.

    Parameters
    ----------
    path
        A `.bjns` file, by its path or open for reading bytes.

    Returns
    -------
    Result
        The analysis as it was saved. `run_longer` continues its chains.

    Raises
    ------
    InputError
        If the file is damaged, is no saved analysis, or comes from a newer version.

    Examples
    --------
    >>> result.save("analysis.bjns")
    >>> bjns.load("analysis.bjns").edges.equals(result.edges)
    True
    """
    return storage.read(path, Result)


def _known(attributes: dict) -> dict[str, object]:
    return {str(name): value for name, value in attributes.items() if not pd.isna(value)}
