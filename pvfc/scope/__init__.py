"""A scope in the browser, for results and for other tools' recordings."""

from pvfc.scope.server import view

__all__ = ["view"]
