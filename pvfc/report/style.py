"""The look that every plot shares, and what keeps plots quick to draw.

Matplotlib is imported late, as the page of a run takes the look and does without it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pvfc.base.text import printable
from pvfc.base.waveform import Array, Waveform

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"
COLOURS = (BLUE, ORANGE, GREEN, "#d55e00", PURPLE, SKY)
PHASES = (BLUE, ORANGE, GREEN)
PASS, FAIL = "#1a7f4b", "#c62828"
INK, GREY, RULE = "#1c2430", "#667080", "#e3e7ec"

WIDTH = 11.0  # inches across the page's column
# Margins in inches. They are fixed because a layout engine doubles the time to draw.
LEFT, RIGHT, TOP, BOTTOM = 0.85, 0.25, 0.36, 0.55
ROW_GAP = 0.06  # between a panel and the top margin of one that shares its x axis


def figure(
    rows: int = 1,
    columns: int = 1,
    *,
    height: float = 2.2,
    width: float = WIDTH,
    share_x: bool = True,
) -> tuple[Figure, list[Axes]]:
    """A styled figure and its axes, row by row. Each row is `height` inches high.

    With `share_x`, the axes of a column share their x axis and only the lowest is labelled.
    """
    from matplotlib.figure import Figure

    row_gap = TOP + (ROW_GAP if share_x else BOTTOM)
    total = TOP + rows * height + (rows - 1) * row_gap + BOTTOM
    panel = (width - RIGHT - columns * LEFT) / columns
    canvas = Figure(figsize=(width, total))
    canvas.set_layout_engine("none")
    grid = canvas.subplots(
        rows,
        columns,
        squeeze=False,
        sharex="col" if share_x else "none",
        gridspec_kw={
            "left": LEFT / width,
            "right": 1 - RIGHT / width,
            "top": 1 - TOP / total,
            "bottom": BOTTOM / total,
            "hspace": row_gap / height,
            "wspace": LEFT / panel,
        },
    )
    panels: list[Axes] = list(grid.flat)
    for axes in panels:
        _dress(axes)
    return canvas, panels


def title(axes: Axes, text: str) -> None:
    """A title above the left corner. Its fixed height spares Matplotlib a measuring pass."""
    axes.set_title(literal(text), loc="left", y=1.0, pad=7, size=10.5, weight="bold", color=INK)


def legend(axes: Axes) -> None:
    """One row above the right corner, where it hides no data."""
    # Listed by hand, or Matplotlib would leave out a signal whose name starts with "_".
    drawn = (*axes.lines, *axes.collections, *(p for p in axes.patches if p.get_label()))
    named = [artist for artist in drawn if not str(artist.get_label()).startswith("_child")]
    axes.legend(
        named,
        [str(artist.get_label()) for artist in named],
        loc="lower right",
        bbox_to_anchor=(1.0, 1.0),
        ncols=8,
        frameon=False,
        fontsize=9,
        borderaxespad=0.0,
        handlelength=1.5,
        columnspacing=1.3,
    )


def legend_above(canvas: Figure, axes: Axes) -> None:
    """One legend for every panel, from the lines of `axes`, in a strip added at the top."""
    handles, labels = axes.get_legend_handles_labels()
    width, height = canvas.get_size_inches()
    columns = max(int(width / (0.6 + 0.07 * max(map(len, labels)))), 1)
    taller = height + 0.1 + 0.2 * -(-len(labels) // columns)
    canvas.set_size_inches(width, taller)
    for panel in canvas.axes:
        left, bottom, across, up = panel.get_position().bounds
        panel.set_position((left, bottom * height / taller, across, up * height / taller))
    canvas.legend(handles, labels, loc="upper center", ncols=columns, frameon=False, fontsize=9)


def plain_values(axes: Axes) -> None:
    """Labels the y axis in full, with no offset, and does not blow rounding noise up to fill it."""
    low, high = axes.get_ylim()
    least_span = 1e-4 * max(abs(low), abs(high))
    if high - low < least_span:
        axes.set_ylim(low - least_span, high + least_span)
    axes.yaxis.set_major_formatter(lambda value, _: f"{value + 0.0:.6g}".replace("-", "−"))


def literal(text: str) -> str:
    """A user's text as a label: Matplotlib would read `$...$` as a formula."""
    return printable(text).replace("$", r"\$")


def decimate(wave: Waveform, columns: int = 1000) -> tuple[Array, Array]:
    """What to plot: the least and greatest of each run of samples, so no peak is lost."""
    if len(wave) <= 2 * columns:
        return wave.t, wave.values
    run = -(-len(wave) // columns)
    whole = len(wave) // run * run
    runs, rest = wave.values[:whole].reshape(-1, run), wave.values[whole - 1 :]
    starts = np.arange(0, whole, run)
    ends = [0, whole - 1 + rest.argmin(), whole - 1 + rest.argmax(), len(wave) - 1]
    kept = np.unique(np.concatenate([starts + runs.argmin(1), starts + runs.argmax(1), ends]))
    return wave.t[kept], wave.values[kept]


def _dress(axes: Axes) -> None:
    from matplotlib.ticker import MaxNLocator

    axes.set_prop_cycle(color=COLOURS)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(colors=GREY, labelsize=9, length=0, pad=5)
    axes.grid(color=RULE, linewidth=0.7)
    axes.set_axisbelow(True)
    axes.margins(x=0)
    # Ticks are most of the cost of drawing, so there are few.
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    # Fixed, like the title's height; the label lies just inside the left margin.
    inches = axes.bbox.width / axes.figure.dpi
    axes.yaxis.set_label_coords(-(LEFT - 0.25) / inches, 0.5)
    axes.xaxis.set_label_coords(0.5, -0.28 * axes.figure.dpi / axes.bbox.height)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(color=INK, size=9.5)
