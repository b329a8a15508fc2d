"""Finds the volatilities at which a tree gives the prices, for all the options of one expiry at once."""

from typing import NamedTuple

import numpy as np

from corpactions.engine.fair_value.parameters import HIGHEST_VOLATILITY
from corpactions.engine.fair_value.tree import Floats, Options, Tree

_LOWEST, _HIGHEST = 0.001, float(HIGHEST_VOLATILITY)
# A tree of a tenth of the steps costs a hundredth, and comes near enough for the full one to need two or three tries.
_ROUGH_STEPS = 50
_FIRST_TRY, _NUDGE = 0.3, 0.01
_ROUGHLY, _CLOSELY = 1e-3, 1e-5
_MOST_TRIES = 60


class _Estimate(NamedTuple):
    volatilities: Floats
    vegas: Floats


def solve(tree: Tree, options: Options, prices: Floats) -> Floats:
    """The volatility that gives each price, or NaN if none within the limits does. Prices must be above their floor."""
    rough, tries = Tree(tree.horizon, min(tree.steps, _ROUGH_STEPS)), np.full(len(prices), _FIRST_TRY)
    tries = _refined(rough, options, prices, _estimate(rough, options, tries), _ROUGHLY)
    found = _refined(tree, options, prices, _estimate(rough, options, tries), _CLOSELY)
    inside = (found > _lowest(tree) + 2 * _CLOSELY) & (found < _HIGHEST - 2 * _CLOSELY)
    return np.where(inside, found, np.nan)


def _lowest(tree: Tree) -> float:
    return max(_LOWEST, tree.horizon.lowest_volatility(tree.steps) * 1.01)


def _estimate(tree: Tree, options: Options, volatilities: Floats) -> _Estimate:
    tries = np.maximum(volatilities, _lowest(tree))
    return _Estimate(tries, (tree.values(options, tries + _NUDGE) - tree.values(options, tries)) / _NUDGE)


def _refined(tree: Tree, options: Options, prices: Floats, start: _Estimate, tolerance: float) -> Floats:
    """The secant method, which halves the bracket instead wherever it would leave it or makes no headway."""
    found, which = start.volatilities.copy(), np.arange(len(prices))
    low, high = np.full(len(prices), _lowest(tree)), np.full(len(prices), _HIGHEST)
    tries, slopes = start
    errors, last_moves = tree.values(options, tries) - prices, high - low
    for _ in range(_MOST_TRIES):
        low, high = np.where(errors < 0, tries, low), np.where(errors < 0, high, tries)
        with np.errstate(divide="ignore", invalid="ignore"):
            aimed = tries - errors / slopes
        sound = (low <= aimed) & (aimed <= high) & (abs(aimed - tries) < last_moves)
        found[which] = following = np.where(sound, aimed, (low + high) / 2)
        moves = following - tries
        # A secant through a far point can creep, so a short move counts only if the error has shrunk with it.
        going = (abs(moves) > tolerance) | (sound & (abs(errors) > tolerance * prices[which]) & (moves != 0))
        if not going.any():
            break
        which, low, high, tries, moves = which[going], low[going], high[going], following[going], moves[going]
        earlier, errors = errors[going], tree.values(options.only(which), tries) - prices[which]
        slopes, last_moves = (errors - earlier) / moves, abs(moves)
    return found
