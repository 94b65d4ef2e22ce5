"""Plots and self-contained HTML pages."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pvfc.report.waveforms import plot

__all__ = ["plot"]


def __getattr__(name: str) -> object:
    # Imported on first use, so that the page of a run does not wait for Matplotlib.
    if name == "plot":
        from pvfc.report.waveforms import plot

        return plot
    raise AttributeError(f"module 'pvfc.report' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
