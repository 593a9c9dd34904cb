import numpy as np

from bjns_core import read_study
from bjns_core.model.study import Corrections
from bjns_core.reading.assembly import read_files
from bjns_core.reading.files.opening import load_file
from bjns_core.reading.remarks import Unsettled
from tests.reading.exports import GROUPS, IDS, NAMES, VALUES
from tests.reading.spellings import WORKBOOKS, save


def assert_is_the_study(study, group=None):
    assert list(study.values.index) == list(study.samples.index) == IDS
    assert list(study.values.columns) == list(study.features.index) == NAMES
    np.testing.assert_array_equal(study.values.to_numpy().T, np.array(VALUES, float))
    assert group is None or list(study.samples[group]) == GROUPS


def read_text(folder, table, samples=None, annotations=None, **options):
    """Read a study from the text of its files."""
    paths = []
    for name, text in (("table.csv", table), ("samples.csv", samples), ("features.csv", annotations)):
        paths.append(None if text is None else folder / name)
        if text is not None:
            paths[-1].write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_study(*paths, **options)


def read_rows(folder, rows, **options):
    return read_study(save(folder / "table", rows), **options)


def remedies_for(folder, rows):
    """What the Data page would offer: for each button's label, the options of `read_study` that it sets."""
    try:
        by_warning = read_files([load_file(save(folder / "table", rows))], None, None, Corrections()).remedies.values()
    except Unsettled as refusal:
        by_warning = [refusal.remedies]
    return {remedy.label: {remedy.option: remedy.value} for remedies in by_warning for remedy in remedies}


def notes_of(study):
    return "\n".join(study.source.notes)


def table_of(features, ids=IDS):
    return [["metabolite", *ids], *([name, *values] for name, values in features)]


def workbook(folder, sheets, kind="xlsx"):
    (path := folder / f"book.{kind}").write_bytes(WORKBOOKS[kind](sheets))
    return path


def warnings_of(study):
    return "\n".join(study.source.warnings)
