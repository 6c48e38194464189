"""The likelihoods that tie each kind of data to a model."""

from functools import partial

from lifecycle._moved import moved_from

__getattr__ = partial(moved_from, __name__)
