"""Write the simulated example study and its true network into this folder: `python sample_data/make_example.py`.

The names and classes are those of real metabolites. Every value and every edge is made up.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

SEED = 1
SIZES = {("IBD", "female"): 202, ("IBD", "male"): 208, ("non-IBD", "female"): 72, ("non-IBD", "male"): 70}
SPECIFIC_EDGES = {"IBD": 16, "female": 6, "male": 6}
BRIDGES = 14  # shared edges between classes
VISITS = 2
SUBJECT_SHARE = 0.2  # of each feature's variance
QCS = 12
SMALLEST_EIGENVALUE = 0.12

CLASSES = {
    "Amino acid": "alanine; glycine; serine; threonine; valine; leucine; isoleucine; methionine; phenylalanine; "
    "tyrosine; tryptophan; histidine; lysine; arginine; ornithine; citrulline; proline; glutamate; glutamine; "
    "aspartate; asparagine; β-alanine",
    "Bile acid": "cholate; glycocholate; taurocholate; taurochenodeoxycholate; glycochenodeoxycholate; "
    "chenodeoxycholate; ursodeoxycholate; lithocholate; deoxycholate; glycodeoxycholate; taurodeoxycholate; "
    "hyodeoxycholate",
    "Fatty acid": "propionate; butyrate; valerate; caproate; laurate; myristate; palmitate; palmitoleate; stearate; "
    "oleate; linoleate; α-linolenate; arachidonate; adrenate; eicosapentaenoate; docosahexaenoate",
    "Acylcarnitine": "carnitine; C2 carnitine; C3 carnitine; C4 carnitine; C5 carnitine; C6 carnitine; C8 carnitine; "
    "C10 carnitine; C12 carnitine; C14 carnitine; C16 carnitine; C18:1 carnitine",
    "Phospholipid": "LPC 16:0; LPC 18:0; LPC 18:1; LPC 18:2; LPC 20:4; PC 32:0; PC 32:1; PC 34:1; PC 34:2; PC 36:2; "
    "PC 36:4; PC 38:4; PC 38:6; PE 34:1; PE 34:2; PE 36:2; PE 36:4; PE 38:4",
    "Sphingolipid": "sphinganine; sphingosine; Cer d18:1/16:0; Cer d18:1/18:0; Cer d18:1/22:0; Cer d18:1/24:0; "
    "Cer d18:1/24:1; SM d18:1/16:0; SM d18:1/18:0; SM d18:1/22:0; SM d18:1/24:0; SM d18:1/24:1",
    "Nucleotide": "adenine; adenosine; inosine; hypoxanthine; xanthine; urate; guanine; guanosine; cytidine; uridine; "
    "uracil; thymine; thymidine; pseudouridine",
    "Organic acid": "lactate; pyruvate; citrate; aconitate; α-ketoglutarate; succinate; fumarate; malate; glutarate; "
    "adipate; suberate; azelate; sebacate; hippurate",
}
# Seen in a minority of samples and associated with nothing, so that the missingness filter has work to do.
RARE = {"caffeine": "Xenobiotic", "cotinine": "Xenobiotic", "paracetamol": "Xenobiotic", "saccharin": "Xenobiotic"}
FEATURES = pd.Series({name: kind for kind, names in CLASSES.items() for name in names.split("; ")} | RARE, name="class")


def make_network(rng: np.random.Generator) -> tuple[NDArray[np.float64], pd.DataFrame]:
    """Each group's precision matrix, with a unit diagonal, and the table of true edges."""
    precisions = np.tile(np.eye(len(FEATURES)), (len(SIZES), 1, 1))
    kinds = FEATURES.to_numpy()
    common = len(FEATURES) - len(RARE)
    edges = []

    def add(i: int, j: int, level: str | None, strength: float) -> bool:
        members = [k for k, cell in enumerate(SIZES) if level is None or level in cell]
        trial = precisions[members]
        trial[:, i, j] = trial[:, j, i] = -round(strength, 2)
        if precisions[:, i, j].any() or np.linalg.eigvalsh(trial).min() < SMALLEST_EIGENVALUE:
            return False
        precisions[members] = trial
        names = ";".join(", ".join(list(SIZES)[k]) for k in members)
        edges.append((FEATURES.index[i], FEATURES.index[j], names, round(strength, 2)))
        return True

    def add_between_classes(count: int, level: str | None, weakest: float) -> None:
        while count:
            i, j = sorted(rng.choice(common, 2, replace=False))
            sign = rng.choice([1, -1], p=[0.7, 0.3])
            count -= kinds[i] != kinds[j] and add(i, j, level, sign * rng.uniform(weakest, weakest + 0.08))

    for level, count in SPECIFIC_EDGES.items():
        add_between_classes(count, level, 0.36)
    for step, chance in ((1, 0.9), (2, 0.3), (3, 0.15)):  # neighbours in a class are neighbours in a pathway
        for i in range(common - step):
            if kinds[i] == kinds[i + step] and rng.random() < chance:
                add(i, i + step, None, rng.uniform(0.2, 0.36 if step == 1 else 0.26))
    add_between_classes(BRIDGES, None, 0.2)
    return precisions, pd.DataFrame(edges, columns=["feature_a", "feature_b", "groups", "partial_correlation"])


def make_samples(rng: np.random.Generator) -> pd.DataFrame:
    people = pd.DataFrame([cell for cell, n in SIZES.items() for _ in range(n // VISITS)], columns=["diagnosis", "sex"])
    people.insert(0, "participant", [f"P{number + 1:03}" for number in rng.permutation(len(people))])
    people["age"] = rng.integers(18, 70, len(people)).astype(str)
    samples = pd.concat(
        [people.loc[people.index.repeat(VISITS)].assign(type="Sample"), pd.DataFrame({"type": ["QC"] * QCS})]
    )
    return samples.set_axis([f"SIM{number + 1:03}" for number in rng.permutation(len(samples))])


def make_intensities(rng: np.random.Generator, precisions: NDArray[np.float64], ids: pd.Index) -> pd.DataFrame:
    """Log-normal values, for the samples in the order of `make_samples`. The lowest of some features go undetected."""
    p = len(FEATURES)
    shift = {level: rng.normal(0, 0.35, p) for level in ("IBD", "female")}
    scores = []
    for (cell, n), precision in zip(SIZES.items(), precisions, strict=True):
        of_subject = np.repeat(rng.normal(size=(n // VISITS, p)), VISITS, axis=0)
        noise = np.sqrt(SUBJECT_SHARE) * of_subject + np.sqrt(1 - SUBJECT_SHARE) * rng.normal(size=(n, p))
        scores.append(noise @ np.linalg.cholesky(np.linalg.inv(precision)).T + sum(shift.get(v, 0) for v in cell))
    scores.append(rng.normal(0, 0.1, (QCS, p)))
    values = np.exp(rng.uniform(10, 16, p) + rng.uniform(0.5, 0.9, p) * np.vstack(scores)).round()
    undetected = np.where(rng.random(p) < 0.35, rng.uniform(0.005, 0.06, p), 0)
    undetected[-len(RARE) :] = rng.uniform(0.5, 0.8, len(RARE))
    values[values < [np.quantile(column, share) for column, share in zip(values.T, undetected, strict=True)]] = np.nan
    return pd.DataFrame(values, index=ids, columns=FEATURES.index).astype("Int64")


def write_example(folder: Path) -> None:
    rng = np.random.default_rng(SEED)
    precisions, truth = make_network(rng)
    samples = make_samples(rng)
    tables = {
        "metabolites": make_intensities(rng, precisions, samples.index).sort_index().reset_index(names="sample"),
        "samples": samples.sort_index().reset_index(names="sample"),
        "annotations": FEATURES.rename_axis("feature").reset_index(),
        "true_network": truth,
    }
    for name, table in tables.items():
        table.to_csv(folder / f"simulated_{name}.csv", index=False, encoding="utf-8", lineterminator="\n")


if __name__ == "__main__":
    write_example(Path(__file__).parent)
