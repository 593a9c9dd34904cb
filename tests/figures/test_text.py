import csv
import io

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from bjns_core.support.text import (
    counted,
    csv_bytes,
    file_stem,
    file_stems,
    markdown,
    plotly_text,
    printable,
    shortened,
)


@pytest.mark.parametrize(
    "name", ["**bold**", "[a](b)", "![a](b)", "<b>x</b>", "`x`", "# one", "1. one", "- one", "a_b_c", "&amp;", "a\\b"]
)
def test_markdown_is_read_as_the_text_that_was_given(name):
    _, inline, _ = MarkdownIt().parse(markdown(name))
    assert [(token.type, token.content) for token in inline.children] == [("text", name)]


def test_lipid_names_gain_no_invisible_characters():
    for name in ("TG 16:0_18:1_18:2", "PC(O-16:0/20:4)", "C18:1 LPC [M+NH4]+"):
        assert markdown(name).replace("\\", "") == name


def test_plotly_finds_no_tag_mathematics_or_template():
    assert plotly_text("<b>$x$</b> %{y}\n&") == "&lt;b&gt;&#36;x&#36;&lt;/b&gt; &#37;{y}<br>&amp;"


def test_a_csv_holds_no_formula_and_keeps_its_numbers():
    table = pd.DataFrame({"=a": ["=1+1", "+x", " -x", "@x", "β"], "r": [-0.5, 1, 2, 3, 4]})
    table["kind"] = pd.Categorical(["-k"] * 5)
    table.index = pd.Index(["-i"] * 5, name="@n")
    rows = list(csv.reader(io.StringIO(csv_bytes(table, index=True).decode("utf-8-sig"))))
    assert rows[:2] == [["'@n", "'=a", "r", "kind"], ["'-i", "'=1+1", "-0.5", "'-k"]]
    assert [row[1] for row in rows[2:]] == ["'+x", "' -x", "'@x", "β"]


@pytest.mark.parametrize(
    ("name", "stem"),
    [("../../a b", "a-b"), ("C:\\x\\y", "c-x-y"), ("..", "unnamed"), ("NUL", "nul-file"), ("β (Ψ¹²)", "β-ψ12")],
)
def test_no_name_becomes_a_path(name, stem):
    assert file_stem(name) == stem


def test_file_names_are_short_and_stay_apart():
    assert len(file_stem("名" * 300).encode()) <= 100
    assert file_stems(["A/b", "a b", "a-b-2"]) == ["a-b", "a-b-2", "a-b-2-2"]


def test_small_helpers():
    assert printable("a\x00\x1bb\tc\n") == "ab c\n"
    assert shortened("triacylglycerol 54:3", 13) == "triacylg…54:3"
    assert (counted(1, "edge"), counted(2041, "edge")) == ("1 edge", "2,041 edges")
