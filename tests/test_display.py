import html
import io
import re

import numpy as np
import pandas as pd
import pytest
import vl_convert
from markdown_it import MarkdownIt
from matplotlib.text import Text
from mdit_py_plugins.dollarmath import dollarmath_plugin

from maintlib import notebook, plots
from maintlib.markov import MarkovChain
from maintlib.redundancy import System


def test_table_formats_each_kind_of_cell():
    frame = pd.DataFrame({"x": [-1e-9, 1234.5], "n": [1, 2], "gap": [np.nan, 0.5], "ok": True})
    text = notebook.table(frame, {"x": 1}).to_numpy().tolist()
    assert text == [["0.0", "1", "–", "yes"], ["1,234.5", "2", "0.5000", "yes"]]


def test_table_sets_two_numbers_or_two_tables_side_by_side():
    assert notebook.table({5: 2.6, 9: 2.25}, 2).to_numpy().tolist() == [["2.60", "2.25"]]
    both = notebook.table({"old": np.eye(2), "new": pd.DataFrame(np.ones((2, 2)))}, 0)
    assert notebook.table({"old": {"a": np.ones(3)}, "new": {"a": np.ones(3)}}).shape == (3, 2)
    assert both["old"].to_numpy().tolist() == [["1", "0"], ["0", "1"]]
    assert both["new"].to_numpy().tolist() == [["1", "1"], ["1", "1"]]


def test_a_diagram_labels_every_transition_and_leaves_names_as_text():
    chain = MarkovChain([[0.25, 0.75], [1, 0]], ["$\\oops$", "b"])
    figure = plots.transition_diagram(chain)
    assert {text.get_text() for text in figure.axes[0].texts} == {
        *chain.states,
        "0.25",
        "0.75",
        "1",
    }
    assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(ValueError, match="limit is 8"):
        plots.transition_diagram(MarkovChain(np.eye(9)))


def test_a_block_diagram_has_a_block_for_each_copy():
    system = System([(f"${i}", None, 0.5, 1, 1) for i in range(9)])
    design = system.evaluate({f"${i}": i + 1 for i in range(9)})
    labels = [text.get_text() for text in plots.block_diagram(system, design).axes[0].texts]
    assert labels[:3] == ["$0", "$1", "$1"]
    assert (len(labels), labels[-1]) == (15 + 4, "9 × $8")


def test_an_explorer_holds_every_view():
    def view(a, b):
        return plots.View(pd.DataFrame({"y": [a, b]}, [0, 1]), f"{a}, {b}")

    chart = plots.explorer(view, {"a": [1, 2], "b": [0.1, 0.2, 0.3]}, [2, 0.21], "x", "y")
    svg = vl_convert.vegalite_to_svg(chart.spec, vl_version="5.21")
    assert len(chart.spec["data"]["values"]) == 6
    assert ">2, 0.2<" in svg
    assert ">2, 0.1<" not in svg
    with pytest.raises(ValueError, match="evenly"):
        plots.explorer(view, {"a": [1, 2, 4], "b": [0, 1]}, [1, 0], "x", "y")


def test_curves_draw_the_data_given():
    figure = plots.curves({"a": pd.Series([3.0, 5.0], [1, 2])}, "x", "y", log="y")
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[1, 3], [2, 5]]


@pytest.mark.parametrize("label", ["$5-$10", "$5_$", "_spare"])
def test_labels_stay_as_typed_wherever_they_appear(label):
    line = pd.Series([1.0, 2.0], ["first", label])
    frame = pd.DataFrame({"low": line, "high": line + 1, label: line})
    for figure in [
        plots.curves({label: line}, label, label, points={"b": line}, levels={label: 1}),
        plots.curves({"a": line}, "x", "y", bands={label: frame}),
        plots.bars(frame, label, label),
        plots.histogram({label: line, "b": line}, label, marks={label: 1}),
        plots.intervals(frame, label, "range"),
    ]:
        figure.savefig(io.BytesIO())
        assert label in [text.get_text() for text in figure.legends[0].get_texts()]
        shown = [text for text in figure.findobj(Text) if text.get_text() == label]
        assert not any(text.get_parse_math() for text in shown)


def test_an_explorer_draws_each_views_points():
    def view(count):
        dots = {"$a_$": pd.Series(0.5, np.arange(count) / 4), "_b": pd.Series([0.1], [0.9])}
        return plots.View(pd.DataFrame({"y": [0, 1]}), points=dots)

    for count in (1, 3):
        chart = plots.explorer(view, {"n": [1, 2, 3]}, [count], "x", "y", marks={"limit": 0.5})
        svg = vl_convert.vegalite_to_svg(chart.spec, vl_version="5.21")
        assert (svg.count("label: $a_$"), svg.count("label: _b")) == (count, 1)
        assert ">limit<" in svg


def test_significant_figures_suit_any_unit():
    frame = pd.DataFrame({"tiny": [1.234e-7, 0], "round": [8.0, np.nan], "big": [1234567.8, 2.0]})
    text = notebook.table(frame, significant=3).to_numpy().tolist()
    assert text == [["0.000000123", "8", "1,234,568"], ["0.000000000", "–", "2"]]


def drawn_heights(chart):
    """The heights of the first line's corners, in pixels from the top."""
    svg = vl_convert.vegalite_to_svg(chart.spec, vl_version="5.21")
    path = re.search(r'aria-roledescription="line mark" d="M([^"]*)"', svg)[1]
    return np.array([corner.split(",") for corner in path.split("L")], float), svg


@pytest.mark.parametrize(("base", "rise"), [(10_000, 1), (0, 1e-12), (-3e9, 0.01), (1, 1e-9)])
@pytest.mark.parametrize("notch", [1, 1e-11, 1e9])
def test_an_explorer_keeps_the_shape_of_a_line_at_any_scale(base, rise, notch):
    def view(setting):
        shape = np.array([0.1, 1.1, 3.1]) * (1 if setting == 2 * notch else 0.5)
        return plots.View(pd.DataFrame({"y": base + rise * shape}, base + rise * np.arange(3)))

    chart = plots.explorer(view, {"s": notch * np.arange(1, 4)}, [2 * notch], "x", "y")
    corners, _ = drawn_heights(chart)
    across, up = np.diff(corners, axis=0).T
    assert across == pytest.approx([280, 280], abs=1)
    assert up[0] < -50 and up[1] == pytest.approx(2 * up[0], rel=0.01)
    with pytest.raises(ValueError, match="evenly"):
        plots.explorer(view, {"s": notch * np.array([1, 2, 4])}, [0], "x", "y")


@pytest.mark.parametrize("label", ["two\nlines", "a \\ b", 'a " + b', "end\\", "cr\r\nlf"])
def test_an_explorer_draws_with_any_label(label):
    def view(_):
        return plots.View(pd.DataFrame({label: [1, 2]}), label)

    chart = plots.explorer(view, {label: [1, 2]}, [1], label, label, marks={label: 0.5})
    corners, svg = drawn_heights(chart)
    assert len(corners) == 2
    assert all(html.unescape(svg).count(f">{line}<") >= 3 for line in label.splitlines())


@pytest.mark.parametrize("form", [lambda d: d, lambda d: d.date, lambda d: d.tz_localize("+07:00")])
def test_an_explorer_takes_dates(form):
    days = pd.Index(form(pd.to_datetime(["2025-03-03", "2025-03-04", "2025-03-07"])))

    def view(_):
        line = pd.Series([1.0, 2, 3], days)
        return plots.View(line.to_frame("y"), "", (days[1], 2), {"dots": line})

    corners, svg = drawn_heights(
        plots.explorer(view, {"s": [1, 2]}, [1], "x", "y", marks={"m": days[1]})
    )
    assert corners[:, 0].tolist() == [0, 140, 560] and "Mar 2025" in svg.replace("March", "Mar")


def test_an_explorer_refuses_words_as_places():
    with pytest.raises(ValueError, match="numbers or dates, not 'a'"):
        plots.explorer(
            lambda _: plots.View(pd.DataFrame({"y": [1]}, ["a"])), {"s": [1, 2]}, [1], "", ""
        )


@pytest.mark.parametrize(
    "name",
    ["1. pump", "12) pump", "- a", "+ a", "---", "> a", "# a", "$a_b$", r"\(a\)", "[a](b)", "1.5"],
)
def test_an_escaped_name_is_one_paragraph_of_that_text(name):
    page = MarkdownIt().use(dollarmath_plugin).render(notebook.escape(name))
    pieces = re.split("</?span>", re.fullmatch("<p>(.*)</p>\n", page)[1])
    assert "".join(map(html.unescape, pieces)) == name and "<" not in "".join(pieces)
    # MathJax, which JupyterLab runs on the result, looks at one piece at a time.
    assert all(len(piece) == 1 for piece in pieces if set(piece) & set("$\\"))


def test_a_table_marks_what_differs_from_the_paper():
    ours = {"R": {1: 0.51, 2: 0.26, 3: 0.1}, "n": {1: 7, 2: 8, 3: 9}}
    text = notebook.table(ours, 1, printed={"R": {1: 0.5, 2: 0.2}})
    assert text.columns.tolist() == [("R", "paper"), ("R", "ours"), ("n", "")]
    assert text["R"].to_numpy().tolist() == [["0.5", "0.5"], ["0.2", "0.3\u00a0≠"], ["–", "0.1"]]


def test_a_table_shows_all_of_the_papers_decimals_and_may_leave_out_the_marks():
    ours, printed = {"age": {"best": 3.0}}, {"age": {"best": 2.1}}
    text = notebook.table(ours, significant=3, printed=printed, mark=False)
    assert text.to_numpy().tolist() == [["2.1", "3.0"]]


def test_the_papers_values_follow_the_parameters_as_they_are_now():
    namespace = {"counts": ((1, 2), (3, 4))}
    notebook.state_inputs({"counts": [[1, 2], [3, 4]]}, namespace, elsewhere=["unset"])
    assert notebook.if_unchanged("printed") == "printed"
    namespace["counts"] = [[1, 2], [3, 5]]
    assert notebook.if_unchanged("printed") is None
