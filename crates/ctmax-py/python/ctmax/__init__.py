"""Exact context-tree models of discrete sequences.

>>> import ctmax
>>> round(ctmax.fit("0110100", depth=3, past="010").evidence_bits, 6)
8.430144

Functions and keywords mirror the ``ctmax`` command. Bad input raises ValueError.
"""

from ctmax._along import scan, segment
from ctmax._archive import compress, decompress
from ctmax._classifier import ContextTreeClassifier
from ctmax._counts import Counts, count, entropy, fit, report, sample, score, top, yoyo
from ctmax._errors import FileError
from ctmax._groups import classify, contrast
from ctmax._hidden import fill, forecast
from ctmax._influence import influence
from ctmax._memory import memory_limit, set_memory_limit
from ctmax._model import Leaf, Model, ModelList
from ctmax._native import VERSION as __version__
from ctmax._result import Chart, Picture, Result, Track
from ctmax._sequential import SparseModel, compare, partition, predict, sparse
from ctmax._shared import SharedModel, train

__all__ = [
    "ContextTreeClassifier",
    "Counts",
    "FileError",
    "Leaf",
    "Model",
    "ModelList",
    "Picture",
    "Result",
    "SharedModel",
    "SparseModel",
    "Track",
    "__version__",
    "classify",
    "compare",
    "compress",
    "contrast",
    "influence",
    "Chart",
    "count",
    "decompress",
    "entropy",
    "fill",
    "fit",
    "forecast",
    "memory_limit",
    "partition",
    "predict",
    "report",
    "sample",
    "scan",
    "score",
    "segment",
    "set_memory_limit",
    "sparse",
    "top",
    "train",
    "yoyo",
]
