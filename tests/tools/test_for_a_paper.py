"""Tables and figures go into a paper: as numbers, as LaTeX that compiles, and as PDF."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from pages import code_cells
from paper_case import with_papers_inputs
from without_kernel import session

from maintlib import plots
from maintlib.notebook import table

ODD = ["[a]", "*b & c_d", "50% #1 {x}", "a\\b ^ ~ <i> | $5", "größe λ Δ ≤ × é", "two\nlines"]
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def compiles(tables, folder):
    body = "\n\n".join(tables)
    text = (
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    (folder / "paper.tex").write_text(text, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1000:]


def test_a_table_keeps_all_its_digits_through_reshaping():
    ours = pd.DataFrame({"R": [1 / 3, -2e6 / 7, np.nan], "n": [1, 2, 3]}, ["11", "b", "c"])
    shown = table(ours, 2, printed={"R": {"11": 0.34}})
    assert shown.iloc[0].tolist() == ["0.34", "0.33\u00a0≠", "1"]
    numbers = shown.to_numbers()
    assert numbers["R", "ours"].equals(ours["R"]) and numbers["R", "paper"]["11"] == 0.34
    assert shown.T.loc[[("R", "ours")], ["b"]].to_numbers().iat[0, 0] == -2e6 / 7
    with pytest.raises(ValueError, match="edited"):
        shown.map(str.upper).to_numbers()


@needs_latex
def test_any_name_compiles_and_stays_text(tmp_path):
    values = pd.DataFrame(np.eye(6) - 0.5, pd.Index(ODD, name=ODD[1]), ODD)
    marked = table(values, 1, printed=-values)
    nested = table(pd.concat({ODD[0]: values, ODD[2]: values}))
    maths = table({"$c_F$, %": [1.0]})
    assert r"$c_F$, \%" in maths.to_latex(math=True)
    assert r"\$c\_F\$" in maths.to_latex() and "$c_F$" in maths.to_latex(escape=False)
    assert r"$-$0.5~$\neq$" in marked.to_latex()
    tables = [each.to_latex() for each in (marked, nested, table({"names": ODD}))]
    compiles([*tables, maths.to_latex(escape=False, index=False)], tmp_path)
    with pytest.warns(UserWarning, match="lualatex"):
        table({"насос": [1.0]}).to_latex()


@needs_latex
@pytest.mark.parametrize("page", ["markov", "scoring", "redundancy", "workforce"])
def test_every_table_of_a_chapter_can_be_taken(page, tmp_path, monkeypatch):
    quick = "budgets, starts, patience, budgets_each, runs, iterations = [170], 1, 2, 1, 2, 2"
    tables = []

    def collect(*arguments, **options):  # also the tables that a page shows in parts
        tables.append(table(*arguments, **options))
        return tables[-1]

    monkeypatch.setattr("maintlib.notebook.table", collect)
    with session() as running:
        for cell in code_cells(with_papers_inputs(page, quick)):
            running.run(cell.source)
    assert len(tables) > 1 and all(each.to_numbers().shape == each.shape for each in tables)
    compiles([each.to_latex() for each in tables], tmp_path)


@pytest.mark.parametrize("width", [2.5, 3.4, 7])
@pytest.mark.parametrize("label", ["GA", "a search with a name that goes on and on, and on again"])
def test_a_figure_fits_its_column(width, label, tmp_path):
    lines = {f"{label} {i}": pd.Series([i, 2 * i], [1, 1000]) for i in range(7)}
    figure = plots.curves(lines, label, label, log="x")
    small = plots.for_paper(figure, width)
    small.savefig(tmp_path / "figure.pdf")
    saved = (tmp_path / "figure.pdf").read_bytes()
    assert b"/FontFile2" in saved and b"/Type3" not in saved
    small.draw_without_rendering()
    (axes,), (legend,) = small.axes, small.legends
    for part in (legend, axes.xaxis.label, axes.yaxis.label):
        box = part.get_window_extent()
        assert small.bbox.contains(*box.min) and small.bbox.contains(*box.max)
    assert not legend.get_window_extent().overlaps(axes.bbox) and axes.bbox.height > 1.5 * small.dpi
    assert {text.get_fontsize() for text in small.findobj(Text) if text.get_text()} == {8}
    assert (figure.get_figwidth(), len(figure.legends)) == (5, 1)


def test_mathematics_only_when_asked_for():
    line = pd.Series([1, 2])
    figure = plots.curves({"$a_1$": line, "b": line}, "$c_F$", "y")
    for math in (True, False):
        small = plots.for_paper(figure, math=math)
        texts = [small.axes[0].xaxis.label, small.legends[0].get_texts()[0]]
        assert [text.get_parse_math() for text in texts] == [math] * 2
