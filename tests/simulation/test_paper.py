from concurrent.futures import ThreadPoolExecutor

from benchmarks import paper
from benchmarks.replicates import complete, finished


def test_the_tables_resume_and_set_the_models_side_by_side(tmp_path):
    cases = [
        paper.Case("ii", 200, 300, paper.model_settings(model, seed, quick=True), quick=True)
        for seed in range(2)
        for model in paper.MODELS
    ]
    fitted = []

    def replicate(case):
        fitted.append(case)
        return paper.replicate(case)

    with ThreadPoolExecutor(1) as executor:
        complete(replicate, cases[:3], tmp_path, executor)
        complete(replicate, cases, tmp_path, executor)
    assert fitted == cases

    measured = paper.measured_figures(finished(cases, tmp_path))
    cells = paper.summary(paper.quoted_figures(), measured).splitlines()[2].strip("| ").split(" | ")
    assert cells[:4] == ["Simulation ii", "200", "300", "66 / 96 / 87"]
    assert ["±" in cell for cell in cells[4:7]] == [True] * 3
    assert cells[4] != cells[5]
    assert cells[7] == "2 / 2 / 2"
