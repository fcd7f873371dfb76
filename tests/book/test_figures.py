"""The numbers that a figure leaves behind are those that were drawn."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import companion
from companion import Estimate
from companion.book import (
    agrees,
    by_procedure,
    curve,
    estimates,
    level_line,
    panels,
    plot_sweep,
    save,
    slider,
    sliders,
)
from companion.book.drawn import drawn_numbers
from companion.book.figures import finish

PROCEDURES = {"Holm": companion.holm, "Hochberg": companion.hochberg}


@pytest.fixture(autouse=True)
def no_figure_is_left_open():
    plt.switch_backend("Agg")
    yield
    plt.close("all")


def numbers(figure):
    return pd.read_csv(io.StringIO(drawn_numbers(figure)))


def swept(replicates):
    grid = {"n": [4, 2, 3], "rho": [0.0, 0.5]}
    return companion.sweep(
        PROCEDURES,
        lambda n, rho: companion.Normal([2] + [0] * (n - 1), rho),
        grid,
        replicates=replicates,
        rng=0,
    )


def test_lines_bars_points_and_levels_are_read_back():
    figure, (left, right) = panels(1, 2)
    curve(left, [1, 2], [Estimate(0.1, 0.01), Estimate(0.2, 0.02)], "=mine")
    level_line(left, 0.05, "level")
    left.set(title="rates")
    right.bar([1, 2], [5, 6], label="counts")
    right.scatter([7], [8], label="dot")
    assert drawn_numbers(figure).splitlines() == [
        "panel,series,x,value,se",
        "rates,'=mine,1,0.1,0.01",
        "rates,'=mine,2,0.2,0.02",
        "rates,level,,0.05,",
        "2,counts,1,5,",
        "2,counts,2,6,",
        "2,dot,7,8,",
    ]
    left.lines[0].set_ydata([0.3, 0.4])
    assert numbers(figure).value[:2].tolist() == [0.3, 0.4]


def test_a_sweep_is_drawn_in_order_with_its_exact_lines(tmp_path):
    table, exact = swept(2000), swept(None)
    figure = plot_sweep(table, exact=exact, level=0.05)
    found = numbers(figure).query(r"panel == '$\\rho$ = 0.5: mdFWER'")
    for series, source in [("Holm", table), ("Holm, exact", exact)]:
        rows = source.query("rho == 0.5 and rate == 'mdfwer' and procedure == 'Holm'").sort_values("n")
        assert_allclose(found[found.series == series][["x", "value"]], rows[["n", "value"]], rtol=1e-7)
    assert (numbers(figure).series == r"$\alpha$").sum() == 2
    # Holm's curve lies under Hochberg's, and must show around it.
    holm, _, hochberg, _ = figure.axes[1].lines
    assert holm.get_linewidth() > hochberg.get_linewidth() + 1
    save(figure, tmp_path / "new/figure")
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == [
        "figure.csv",
        "figure.pdf",
        "figure.png",
    ]


def test_a_sweep_is_read_as_estimates_and_checked():
    table, exact = swept(2000), swept(None)
    assert agrees("rates", table, exact)
    wide = by_procedure(table, rate="power", rho=0.5)
    assert (wide.index.tolist(), list(wide)) == ([4, 2, 3], list(PROCEDURES))
    assert wide["Holm"].tolist() == estimates(table, procedure="Holm", rate="power", rho=0.5).tolist()
    assert wide["Holm"][4].replicates == 2000
    with pytest.raises(ValueError, match="lost its replicates"):
        estimates(pd.concat([table, swept(100)]))


def test_a_slider_holds_every_frame_and_draws_one(monkeypatch):
    shown = {}
    monkeypatch.setattr(sliders, "show", lambda figure, name, **options: shown.update(options, figure=figure))
    table = swept(None).query("rate == 'power'")
    slider(table, "x", over="n", x="rho", start=4, caption="", alt="")
    values = pd.read_csv(io.StringIO(shown["richer"][sliders.VEGA_LITE]["data"]["values"]))
    assert_allclose(values[["at", "x", "y"]], table[["n", "rho", "value"]], rtol=5e-4)
    assert_allclose(np.sort(numbers(shown["figure"]).value), np.sort(table.value[table.n == 4]), rtol=1e-7)
    with pytest.raises(ValueError, match="evenly spaced"):
        slider(table.assign(n=table.n**2), "x", over="n", x="rho", caption="", alt="")


def test_error_bars_keep_their_labels_and_ends():
    figure, (left, right) = panels(1, 2)
    left.errorbar([1, 2], [5, 6], yerr=[[1, 2], [3, 4]], capsize=2, label="treated")
    right.errorbar([0.5], [0], xerr=0.25, fmt="o", label="effect")
    right.set_yticks([0], ["=wage"])
    assert drawn_numbers(figure).splitlines() == [
        "panel,series,x,value,se,low,high,x_low,x_high,y_label",
        "1,treated,1,5,,4,8,,,",
        "1,treated,2,6,,4,10,,,",
        "2,effect,0.5,0,,,,0.25,0.75,'=wage",
    ]


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax, z: ax.imshow(z, origin="lower", extent=(0, 30, 1, 5)),
        lambda ax, z: ax.imshow(z[::-1], extent=(0, 30, 1, 5)),
        lambda ax, z: ax.pcolormesh([0, 10, 20, 30], [1, 3, 5], z),
        lambda ax, z: ax.pcolormesh([5, 15, 25], [2, 4], z, shading="gouraud"),
    ],
)
def test_a_heat_map_keeps_its_coordinates(draw):
    figure, ax = panels()
    draw(ax, np.add.outer([200, 400], [5, 15, 25]))
    cells = numbers(figure)
    assert len(cells) == 6 and (cells.value == 100 * cells.y + cells.x).all()


@pytest.mark.parametrize("layout", [None, "tight", "constrained", "compressed"])
@pytest.mark.parametrize("projection", [None, "polar", "3d"])
def test_any_figure_is_saved_whole_with_fonts_that_journals_take(tmp_path, layout, projection):
    figure = plt.figure(figsize=(3, 2), layout=layout)
    figure.add_subplot(projection=projection).plot([1, 2, 3], [4, 5, 6], label=r"mine, $\alpha$")
    finish(figure)
    save(figure, tmp_path / "own")
    pdf = (tmp_path / "own.pdf").read_bytes()
    assert b"/Type3" not in pdf and b"/FontFile2" in pdf
    legend, axes = (x.get_window_extent() for x in (figure.legends[0], figure.axes[0]))
    assert not legend.overlaps(axes) and "mine" in (tmp_path / "own.csv").read_text()
