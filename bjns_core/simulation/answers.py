"""What a simulation showed, in plain sentences. The first of each list is the answer."""

import math

from bjns_core.simulation.power import TARGET, PowerCurve
from bjns_core.simulation.scores import Scores
from bjns_core.support.text import counted

_EVEN_CHANCE = 0.5


def describe_scores(scores: Scores) -> list[str]:
    true, found, correct = (int(scores.groups[column].sum()) for column in ("true", "found", "correct"))
    if not true:
        return [
            f"There was nothing to find, and the fit selected {counted(int(scores.components['found'].sum()), 'edge')}."
        ]
    if not found:
        return ["The fit selected no edge, so it missed every true one. Try more samples."]
    placed = scores.components["correct"].sum() / scores.components["true"].sum()
    grouped = len(scores.groups) > 1
    whose = "the groups'" if grouped else "the"
    placing = f"It put {placed:.0%} of the true edges in exactly the right groups. " if grouped else ""
    return [
        f"The fit found {correct / true:.0%} of {whose} true edges, "
        f"and {1 - correct / found:.0%} of those it selected are false.",
        f"{placing}The {'mean ' if grouped else ''}MCC is {scores.mcc:.2f} (1 is perfect, 0 is chance). "
        f"κ, the share of pairs called rightly, is {scores.kappa:.4f}; single sweeps score lower.",
    ]


def describe_power(curve: PowerCurve) -> list[str]:
    now = curve.present
    verdict = (
        "Yes, most likely" if now["power"] >= TARGET else "Perhaps" if now["power"] >= _EVEN_CHANCE else "Unlikely"
    )
    in_component = f" as “{curve.question.component}”" if len(curve.groups) > 1 else ""
    sentences = [
        f"{verdict}. With {sum(curve.sizes):,} samples, an edge of partial correlation {curve.question.strength:g} "
        f"is found{in_component} {now['power']:.0%} of the time.",
        _samples_needed(curve),
        f"That rests on {counted(int(now['planted']), 'planted edge')} at each size, "
        f"so the {now['power']:.0%} could be anything from {now['lower']:.0%} to {now['upper']:.0%}.",
    ]
    if (together := round(now["planted"] / curve.question.replicates)) > 1:
        sentences.append(f"Each study held {together} such edges; a lone one is harder to find.")
    if misplaced := round(now["seen"] * now["planted"] - now["detected"]):
        sentences.append(f"Another {misplaced / now['planted']:.0%} were found, but put in the wrong groups.")
    if false := round(now["false_edges"]):
        edges = counted(false, "edge")
        wrongly = f"puts about {edges} there wrongly" if in_component else f"selects about {edges} wrongly"
        sentences.append(f"A study of this size also {wrongly}.")
    return sentences


def _samples_needed(curve: PowerCurve) -> str:
    needed, smallest, largest = curve.samples_needed, curve.points.iloc[0], curve.points.iloc[-1]
    if needed is None:
        return (
            f"To find it {TARGET:.0%} of the time would take more than {largest['samples']:,.0f} samples, "
            f"the most that were tried: they gave {largest['power']:.0%}."
        )
    if needed <= smallest["samples"]:
        return f"Even {needed:,.0f} samples, the fewest that were tried, find it {smallest['power']:.0%} of the time."
    total = round(needed, 1 - math.floor(math.log10(needed)))  # two digits are all that the curve can give
    shares = (
        f"{name}: {total * size / sum(curve.sizes):,.0f}" for name, size in zip(curve.groups, curve.sizes, strict=True)
    )
    split = f"{total / len(curve.sizes):,.0f} in each group" if len(set(curve.sizes)) == 1 else "; ".join(shares)
    by_group = f" ({split})" if len(curve.groups) > 1 else ""
    return f"To find it {TARGET:.0%} of the time takes about {total:,.0f} samples{by_group}."
