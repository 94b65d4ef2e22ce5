"""What befell the plant, marked on a plot of Matplotlib's."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from pvfc.plant.scenario import Sag
from pvfc.report import style
from pvfc.studies.intervals import Disturbance


def mark_disturbances(axes: Axes, sags: Sequence[Disturbance | Sag], trip: float | None) -> None:
    """Shades each sag and marks a trip, with no effect on the axes' limits."""
    limits = axes.get_xlim()
    for sag in sags:
        if sag.start < limits[1] and sag.stop > limits[0]:
            axes.axvspan(
                sag.start, min(sag.stop, limits[1]), color=style.SHADE, linewidth=0, zorder=0
            )
    if trip is not None:
        axes.axvline(trip, color=style.FAIL, linewidth=1.0)
    axes.set_xlim(limits)
