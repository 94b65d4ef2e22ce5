from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.ticker import MaxNLocator
from pytest import approx

import pvfc
from pvfc.plant import load_scenario
from pvfc.report.chart import Line, Panel, chart, extent
from pvfc.report.run_charts import overview
from pvfc.report.scales import time_scale, value_scale


def drawn(lines, **marks):
    """The element of a panel that shows the lines from 0 to 10 s."""
    panel = Panel("<b> & 电流", time_scale(0, 10), value_scale(*extent(lines), "V"), lines, **marks)
    return ElementTree.fromstring(chart([[panel]], height=2.0)).find("{*}g")


def points(path):
    scale = float(path.get("transform").removeprefix("scale(").removesuffix(")"))
    return scale * np.array(path.get("d").removeprefix("m").split(), float).reshape(-1, 2).cumsum(0)


def test_a_line_and_a_shade_read_true_against_the_labels():
    t = np.linspace(0, 10, 5001)
    values = 100 * np.sin(t) + t
    panel = drawn([Line(t, values)], shaded=[(-5, -1), (4, np.inf)])
    labels = {text.text: text.attrib for text in panel.findall("{*}text")}
    assert "<b> & 电流" in labels
    x2, x4, x10 = (float(labels[text]["x"]) for text in ("2", "4", "10"))
    # A label's baseline lies 3.2 points below its tick.
    below, above = (float(labels[text]["y"]) - 3.2 for text in ("−50", "50"))
    x, y = points(panel.find("{*}svg/{*}path")).T
    # Points are rounded to 0.05 of the 713 across and the 144 up.
    assert 2 + 8 * (x - x2) / (x10 - x2) == approx(t, abs=5e-4)
    assert -50 + 100 * (y - below) / (above - below) == approx(values, abs=0.05)
    (shade,) = panel.findall("{*}rect")
    assert [float(shade.get(key)) for key in ("x", "width")] == approx([x4, x10 - x4])


@pytest.mark.parametrize(
    "values", [[], [0.0], [0.0, 1e-15], [800.0, 800.0 + 1e-10], [np.nan, 1.0, np.inf]]
)
def test_a_line_that_is_empty_flat_or_broken_still_gets_a_scale(values):
    panel = drawn([Line(np.arange(len(values)), np.array(values))])
    ticks = [text.text for text in panel.findall("{*}text[@text-anchor='end']")]
    assert len(set(ticks)) == len(ticks) >= 2
    assert sum(len(points(path)) for path in panel.find("{*}svg")) == np.isfinite(values).sum()


def test_ticks_are_those_that_matplotlib_chooses():
    random = np.random.default_rng(0)
    locator = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10])
    for size in 10 ** random.uniform(-6, 6, 200):
        low, high = np.sort(size * random.normal(size=2))
        theirs = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
        ticks = value_scale(low, high, "").ticks
        assert list(ticks) == approx(theirs, abs=1e-9 * size)
        labels = [float(text.replace("−", "-")) for text in ticks.values()]
        assert labels == approx(theirs, abs=1e-9 * size)


def test_a_demand_from_outside_the_record_is_not_drawn():
    demand = [[0, 50e3], [0.01, 100e3], [5, 200e3]]
    scenario = load_scenario("case1", {"duration": 0.04, "record.start": 0.02, "demand.p": demand})
    svg = ElementTree.fromstring(overview(pvfc.run(scenario), scenario, (0.02, 0.04)))
    _, y = points(svg.find("{*}g/{*}svg/{*}path[@stroke-dasharray]")).T
    assert np.ptp(y) == 0
