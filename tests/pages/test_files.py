from playwright.sync_api import expect

from tests.preparation.studies import raw_study
from tests.reading import exports
from tests.reading.spellings import save


def drop(app, *paths):
    app.page.locator("input[type=file]").first.set_input_files(paths)


def test_files_find_their_roles_and_a_refusal_is_mended_on_the_page(app, tmp_path):
    table, sheet = exports.workflow4metabolomics(), [list(row) for row in exports.SAMPLE_SHEET]
    table[1][2], sheet[1][0] = "see note", "Treated"
    page = app.open("data")
    drop(app, save(tmp_path / "people", sheet), save(tmp_path / "values", table))
    expect(page.get_by_text("'see note' in row 2 ('citrate'), column 3 ('K02')")).to_be_visible()
    app.button("Read 'see note' as missing").click()
    expect(page.get_by_text("6 samples × 5 features; 2 values missing")).to_be_visible()
    expect(page.get_by_text("labels differ only in case or spacing: 'treated', 'Treated'")).to_be_visible()
    app.button("Merge them").click()
    expect(page.get_by_text("'treated' has 3 samples")).to_be_visible()
    expect(app.refresh().get_by_text("'treated' has 3 samples")).to_be_visible()


def test_an_ambiguous_file_asks_and_another_study_replaces_it(app, tmp_path):
    (unclear := tmp_path / "unclear.csv").write_text(",a,b,c\nu,0.1,-0.2,0.3\nv,-1.1,0.4,-0.5\n", encoding="utf-8")
    page = app.open("data")
    drop(app, unclear)
    expect(page.get_by_text("whether its samples are the rows or the columns")).to_be_visible()
    app.settle()
    app.select("Orientation", "Samples in columns")
    expect(page.get_by_text("3 samples × 2 features; 0 values")).to_be_visible()
    app.settle()
    drop(app, save(tmp_path / "export", exports.biocrates()))
    expect(page.get_by_text("Read as: Biocrates, samples in rows")).to_be_visible()
    expect(page.get_by_text("unclear.csv")).to_have_count(0)


def test_a_file_for_each_group_is_stacked_with_one_press(app, tmp_path):
    values = raw_study().values
    for name, part in (("control", values[:30]), ("treated", values[30:])):
        part.to_csv(tmp_path / f"{name}.csv", index_label="sample")
    page = app.open("data")
    drop(app, tmp_path / "control.csv", tmp_path / "treated.csv")
    app.button("Stack them").click()
    expect(page.get_by_text("Ready to fit: 80 samples and 12 features")).to_be_visible()
    expect(page.get_by_role("combobox", name="Compare by")).to_have_value("source table")


def test_another_quantity_is_chosen_and_a_doubt_is_settled_with_one_press(app, tmp_path):
    rows = exports.maxquant()
    rows[-1][-1] = "+"
    page = app.open("data")
    drop(app, save(tmp_path / "proteinGroups", rows))
    app.button("Read 'taurine' as metadata").click()
    expect(page.get_by_text("6 samples × 4 features; 1")).to_be_visible()
    app.settle()
    app.select("Quantity", "iBAQ")
    expect(page.get_by_text("Read as: MaxQuant, samples in columns, values from 'iBAQ'.")).to_be_visible()
