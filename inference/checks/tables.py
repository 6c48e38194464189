"""Quantiles and tables of the cells that checks look at."""

import numpy as np
import pandas as pd

LEVELS = {"q05": 0.05, "q50": 0.5, "q95": 0.95}


def quantiles(draws: np.ndarray, levels: object = tuple(LEVELS.values())) -> np.ndarray:
    """By level and cell, among the finite draws. NaN where most draws are not finite."""
    finite = np.isfinite(draws)
    ordered, count = np.sort(np.where(finite, draws, np.nan).T, axis=1), finite.sum(axis=0)
    ranks = np.rint(np.outer(np.maximum(count - 1, 0), np.asarray(levels))).astype(int)
    return np.where(2 * count >= len(draws), np.take_along_axis(ordered, ranks, axis=1).T, np.nan)


def interval(name: str, draws: np.ndarray) -> dict[str, np.ndarray]:
    return {f"{name}_{level}": row for level, row in zip(LEVELS, quantiles(draws), strict=True)}


def joined(frames: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    """One table, with each frame's series in the model's order."""
    filled = [frame.sort_values("column", kind="stable")[columns] for frame in frames if len(frame)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=columns)
