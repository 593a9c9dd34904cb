"""Past a limit, a file is refused with the way out. `benchmarks/reading.py` shows the time and memory that takes."""

import gzip
import io
import zipfile

import pytest
import xlsxwriter

from bjns_core import InputError, read_study
from bjns_core.limits import MAX_FEATURES_READ, MAX_FILE_BYTES, MAX_SAMPLES_READ
from bjns_core.reading.files import workbook
from tests.reading import exports
from tests.reading.checks import read_text
from tests.reading.spellings import ods, xlsx


def test_a_large_file(tmp_path):
    with (path := tmp_path / "large.csv").open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match=r"is over 200 MB.*Filter the features"):
        read_study(path)


@pytest.mark.slow
def test_a_gzip_file_that_unpacks_to_too_much(tmp_path):
    with pytest.raises(InputError, match="unpacks to over 200 MB"):
        read_text(tmp_path, gzip.compress(b"1," * 2**19) * 201)


def test_a_workbook_that_unpacks_to_too_much(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2**20)
    book = io.BytesIO(xlsx({"Data": exports.metaboanalyst_rows()}))
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", b" " * 2**21)
    with pytest.raises(InputError, match="unpacks to 2 MB, and the limit is 1 MB"):
        read_text(tmp_path, book.getvalue())


def test_a_small_workbook_with_a_far_off_cell(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "sample")
        sheet.write(1_000_000, 16_000, 1)
    with pytest.raises(InputError, match="spans 1,000,001 rows"):
        read_study(path)


def test_a_small_workbook_whose_cells_repeat(tmp_path):
    with zipfile.ZipFile(io.BytesIO(ods({"Data": [[1.5]]}))) as plain:
        members = {name: plain.read(name) for name in plain.namelist()}
    for tag, repeats in (
        (b"<table:table-row", b'rows-repeated="40000"'),
        (b"<table:table-cell", b'columns-repeated="999"'),
    ):
        members["content.xml"] = members["content.xml"].replace(tag, tag + b" table:number-" + repeats)
    with zipfile.ZipFile(path := tmp_path / "repeats.ods", "w") as book:
        for name, content in members.items():
            book.writestr(name, content)
    with pytest.raises(InputError, match="spans 40,000 rows × 999 columns"):
        read_study(path)


@pytest.mark.slow
@pytest.mark.parametrize(("corner", "limit"), [("sample", MAX_SAMPLES_READ), ("metabolite", MAX_FEATURES_READ)])
def test_the_most_samples_and_features(tmp_path, corner, limit):
    def table(length):
        return f"{corner},a,b,c\n" + "".join(f"u{row},1.5,2.5,3.5\n" for row in range(length))

    assert max(read_text(tmp_path, table(limit)).values.shape) == limit
    with pytest.raises(InputError, match=f"{limit + 1:,} .* the limit is 50,000 features × 10,000 samples"):
        read_text(tmp_path, table(limit + 1))
