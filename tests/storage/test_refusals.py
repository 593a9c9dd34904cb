import io
import json
import zipfile
from functools import cache

import numpy as np
import pytest

import bjns_core as bjns
from bjns_core import storage
from tests.storage.analyses import assert_same, whole_analysis


@cache
def sound():
    return storage.to_bytes(whole_analysis())


def member(name):
    with zipfile.ZipFile(io.BytesIO(sound())) as file:
        return file.read(name)


def with_member(name, content):
    """The sound file with one member replaced, or removed for None."""
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(sound())) as source, zipfile.ZipFile(changed, "w") as target:
        for other in source.namelist():
            if other != name:
                target.writestr(other, source.read(other))
        if content is not None:
            target.writestr(name, content)
    return changed


def with_value(name, path, value):
    tree = branch = json.loads(member(name))
    for step in path[:-1]:
        branch = branch[step]
    branch[path[-1]] = value
    return with_member(name, json.dumps(tree))


def with_array(name, change):
    content = io.BytesIO()
    np.save(content, change(np.load(io.BytesIO(member(name)))))
    return with_member(name, content.getvalue())


@pytest.mark.parametrize("content", [b"", b"sample,a,b\n1,2,3\n", b"PK\x03\x04"])
def test_a_file_that_is_no_zip(tmp_path, content):
    (tmp_path / "x.bjns").write_bytes(content)
    with pytest.raises(bjns.InputError, match=r"'x\.bjns' is not a saved BJNS analysis"):
        bjns.load(tmp_path / "x.bjns")


def test_a_missing_file_or_a_folder(tmp_path):
    for path in (tmp_path / "absent.bjns", tmp_path):
        with pytest.raises(bjns.InputError, match="could not be opened"):
            bjns.load(path)


@pytest.mark.parametrize("manifest", [None, "[]", '{"format": "other"}'])
def test_a_foreign_zip(manifest):
    with pytest.raises(bjns.InputError, match="not a saved BJNS analysis"):
        bjns.load(with_member("manifest.json", manifest))


def test_a_newer_version_says_to_update():
    with pytest.raises(bjns.InputError, match=r"newer version.*format 99.*Update"):
        bjns.load(with_member("manifest.json", '{"format": "bjns-analysis", "version": 99}'))


def test_a_file_cut_short():
    with pytest.raises(bjns.InputError, match="cut short"):
        bjns.load(io.BytesIO(sound()[: len(sound()) // 2]))


@pytest.mark.slow
def test_a_changed_byte_is_refused_or_changes_nothing():
    refused = 0
    for position in np.random.default_rng(0).integers(len(sound()), size=40):
        content = bytearray(sound())
        content[position] ^= 0x55
        try:
            assert_same(whole_analysis(), bjns.load(io.BytesIO(content)))
        except bjns.InputError:
            refused += 1
    assert refused > 20


@pytest.mark.parametrize("name", ["analysis.json", "posterior/trace/edges.npy", "groups/features.parquet"])
@pytest.mark.parametrize("content", [None, b"nonsense"])
def test_a_missing_or_unreadable_member(name, content):
    with pytest.raises(bjns.InputError, match="is damaged"):
        bjns.load(with_member(name, content))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (["settings", "seed"], "1"),
        (["settings", "model"], "other"),
        (["settings", "chains"], 5),
        (["design", "components", 0], [0, 9]),
        (["design", "components", 0], [-1]),
        (["groups", "names"], ["one"]),
        (["groups", "features"], "layout.parquet"),
        (["posterior", "n_features"], 10**6),
        (["posterior", "segments"], []),
        (["posterior", "segments", 0, "draws"], 1),
        (["selection"], None),
        (["selection"], []),
        (["settings", "seed"], True),
        (["settings", "shrinkage"], [0.01]),
        (["preparation", "recipe", "drop_samples"], "abc"),
        (["preparation", "values", "rows", 0], 1),
        (["tests", 0, "network_p"], "0.5"),
    ],
)
def test_values_that_do_not_fit(path, value):
    with pytest.raises(bjns.InputError, match="is damaged"):
        bjns.load(with_value("analysis.json", path, value))


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("posterior/chains/0/pairs.npy", lambda pairs: pairs + 1000),
        ("posterior/chains/0/states.npy", lambda states: states + 100),
        ("posterior/chains/0/neighbours.npy", np.zeros_like),
        ("posterior/chains/0/diagonal.npy", lambda diagonal: diagonal[:, 1:]),
        ("posterior/chains/0/values.npy", lambda values: values.astype(float)),
        ("posterior/chains/0/values.npy", lambda values: values[:, None]),
        ("posterior/chains/0/states.npy", lambda states: states[:, None]),
        ("posterior/trace/edges.npy", lambda edges: edges[..., None]),
        ("groups/means.npy", lambda means: means[1:]),
        ("groups/spreads.npy", np.zeros_like),
        ("posterior/calibration/scale.npy", lambda scale: scale * np.nan),
        ("posterior/segments/0/votes.npy", lambda votes: votes.astype(object)),  # NumPy pickles these
    ],
)
def test_arrays_that_the_sampler_could_not_trust(name, change):
    with pytest.raises(bjns.InputError, match="is damaged"):
        bjns.load(with_array(name, change))


def test_the_message_says_where_the_damage_is():
    with pytest.raises(bjns.InputError, match=r"\(expected int but found str at settings\.seed\)"):
        bjns.load(with_value("analysis.json", ["settings", "seed"], "1"))


def test_a_table_that_lacks_a_column():
    with pytest.raises(bjns.InputError, match=r"is damaged \(truth"):
        bjns.load(with_member("truth.parquet", member("layout.parquet")))


def test_an_array_that_claims_more_than_it_holds():
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<i4", "fortran_order": False, "shape": (10**12,)})
    with pytest.raises(bjns.InputError, match="stated size"):
        bjns.load(with_member("posterior/moments/pairs.npy", header.getvalue()))


def test_what_unpacks_past_the_limit_is_neither_opened_nor_saved(monkeypatch, tmp_path):
    content = sound()
    monkeypatch.setattr("bjns_core.storage.archive.MAX_UNPACKED_BYTES", 20_000)
    with pytest.raises(bjns.InputError, match="unpacks to over"):
        bjns.load(io.BytesIO(content))
    with pytest.raises(bjns.InputError, match="over the limit"):
        whole_analysis().save(tmp_path / "large.bjns")
    assert not list(tmp_path.iterdir())
