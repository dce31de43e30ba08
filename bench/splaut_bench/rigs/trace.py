"""The trace of a run."""

from splaut_bench.rigs.observers import Trace as Trace
