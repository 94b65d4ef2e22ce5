"""What every other package builds on: errors, units, safe files, settings and the Waveform."""

__version__ = "0.2.0"
