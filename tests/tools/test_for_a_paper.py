"""Tables and figures go into a paper: as numbers, as LaTeX that compiles, and as PDF."""

import re
import shutil
import subprocess
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from pages import code_cells
from paper_case import as_published, with_papers_inputs
from without_kernel import session

from maintlib import plots
from maintlib.notebook import table

ODD = ["[a]", "*b & c_d", "50% #1 {x}", "a\\b ^ ~ <i> | $5", "größe λ Δ ≤ × é", "two\nlines"]
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def compiles(tables, folder):
    """Run pdflatex on some tables, and return what it says."""
    body = "\n\n".join(tables)
    text = (
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    (folder / "paper.tex").write_text(text, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1000:]
    return run.stdout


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
def test_each_latin_letter_compiles_or_gets_a_warning(tmp_path):
    def in_silence(letter):
        with warnings.catch_warnings(record=True, action="always") as said:
            latex = table({"x": {f"a{letter}": 1}}).to_latex()
        return [] if said else [latex]

    accepted = [latex for code in range(1, 0x190) for latex in in_silence(chr(code))]
    assert len(accepted) > 280
    compiles(accepted, tmp_path)


@needs_latex
def test_a_caption_stays_text_or_gets_a_warning(tmp_path):
    shown = table({"gap, %": [1.0]})
    plain = shown.to_latex(caption="5% of R&D_1 costs $3", header=["50% {a}"], label="t:a_b")
    assert r"5\% of R\&D\_1 costs \$3" in plain and r"50\% \{a\}" in plain
    with pytest.warns(UserWarning, match="taken for LaTeX"):
        written = shown.to_latex(caption=r"\emph{Gap} in %, at $c_F$")
    assert written == shown.to_latex(caption=r"\emph{Gap} in %, at $c_F$", escape=False)
    assert r"\$5 or \$6" in shown.to_latex(caption="$5 or $6", escape=True)
    compiles([plain, written, shown.to_latex(caption="$c_F$ & 5%", math=True)], tmp_path)


def test_a_saved_table_has_the_columns_and_labels_that_were_shown():
    rows = pd.Index(np.linspace(0, 1, 11)[2:4], name="share_1")
    shown = table(pd.DataFrame({"O": 7, "gap, %": 0.42, "T": 1}, rows), 2)
    lines = shown.to_latex(columns=["O", "gap, %"]).splitlines()
    assert lines[2:6:3] == [r"share\_1 & O & gap, \% \\", r"0.3 & 7 & 0.42 \\"]
    assert shown.to_numbers().to_csv(columns=["O"]).split() == ["share_1,O", "0.2,7", "0.3,7"]


def test_a_name_stays_text_in_a_spreadsheet(tmp_path):
    given = pd.DataFrame({"@a": [-1.5], "b": ["+SUM(A1)"]}, pd.Index(["=A1"], name="-x"))
    shown = table(given, 1)
    assert shown.to_numbers().at["=A1", "@a"] == -1.5
    for each in (shown, shown.to_numbers()):
        assert each.to_csv().split() == ["'-x,'@a,b", "'=A1,-1.5,'+SUM(A1)"]
        each.to_excel(tmp_path / "table.xlsx")
        assert pd.read_excel(tmp_path / "table.xlsx").iat[0, 0] == "'=A1"


@needs_latex
def test_the_pages_example_fits_a_journals_column(tmp_path):
    cells = code_cells(as_published("your_method"))
    (latex,) = (o.text for c in cells for o in c.outputs if "tabular" in o.get("text", ""))
    said = compiles([rf"\sbox0{{\small {latex.strip()}}}\typeout{{WIDTH \the\wd0}}"], tmp_path)
    assert float(re.search(r"WIDTH ([\d.]+)pt", said)[1]) < 3.4 * 72.27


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
