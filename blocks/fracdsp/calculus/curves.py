"""What a signal does between its samples: it holds, or it runs straight. Neither reads a later sample."""

import math
from typing import NamedTuple

import numpy as np

from fracdsp.typing import Array

FURTHEST = 64  # nodes back that a difference may reach, besides one for each order


class Nodes(NamedTuple):
    """The distinct times. The two values differ where a repeated time makes a jump."""

    times: Array
    arriving: Array  # (nodes, channels)
    leaving: Array
    repeated: Array


class Curve(NamedTuple):
    """Terms as `memory` describes them, each (nodes, channels).

    Attributes:
        steps: for the step that ends on each node.
        newest: for the last `lag` steps up to each node as one stretch, which stands for them in that node's result.
            On the first node, it is what is known of the start there.
    """

    steps: list[Array]
    newest: list[Array]
    lag: int = 1


def before(values: Array) -> Array:
    """Each node gets the row of the one before it, and the first keeps its own."""
    return np.concatenate([values[:1], values[:-1]])


def jumps(arriving: Array, leaving: Array, caputo: bool) -> Array:
    """At the start of each node's step. Riemann–Liouville's signal also jumps from 0 on its first sample."""
    sizes = before(leaving - arriving)
    sizes[0] = 0
    if not caputo:
        sizes[:2] += arriving[0]
    return sizes


def first_term(arriving: Array, leaving: Array, whole: int, caputo: bool) -> Array:
    """Term 0 of each node's step: its jump for a derivative, and its starting value for an integral."""
    return jumps(arriving, leaving, caputo) if whole > 0 else before(leaving)


def held(nodes: Nodes, whole: int, caputo: bool) -> list[Curve]:
    arriving = np.concatenate([nodes.arriving[:1], nodes.leaving[:-1]])
    terms = [first_term(arriving, nodes.leaving, whole, caputo)]
    return [Curve(terms, terms)]


def straight(nodes: Nodes, whole: int, caputo: bool) -> list[Curve]:
    """The trapezoid rule at order −1, and the L1 method from 0 to 1."""
    if whole > 1:
        stairs = [jumps(nodes.arriving, nodes.leaving, caputo)]
        climbed = np.cumsum(np.nan_to_num(jumps(nodes.arriving, nodes.leaving, caputo=True)), axis=0)
        return [_differenced(nodes.times, nodes.arriving - climbed, whole, caputo), Curve(stairs, stairs)]
    slopes = np.zeros(nodes.arriving.shape)
    np.divide(nodes.arriving[1:] - nodes.leaving[:-1], np.diff(nodes.times)[:, None], out=slopes[1:])
    terms = [first_term(nodes.arriving, nodes.leaving, whole, caputo), slopes]
    return [Curve(terms, terms)]


def _differenced(times: Array, x: Array, whole: int, caputo: bool) -> Curve:
    """Above order 1, straight lines converge slowly or not at all. So each step takes the polynomial of degree
    m = ⌈p⌉ from the divided differences up to its end. The curve still passes through every sample, which keeps an
    edge from leaving an error in the memory.

    The first m − 1 steps share the polynomial through their m samples, which gives Caputo's initial derivatives.
    """
    stencil = _stencils(times, whole)
    knots, differences = times[stencil], _divided_differences(times, x, stencil)
    nodes = np.arange(len(times))
    own = np.maximum(nodes, min(whole, len(times)) - 1)
    starts = _derivatives(knots[:, own], differences[:, own], before(times))
    ends = _derivatives(knots[:, own], differences[:, own], times)
    ends[0], ends[whole] = 0, 0
    if not caputo:
        ends[:, 0] = 0
    steps = starts - np.concatenate([ends[:, :1], ends[:, :-1]], axis=1)
    steps[0] = 0

    joint = np.maximum(nodes - whole, 0)
    differences[0] = x - x[joint]
    newest = _derivatives(knots, differences, times[joint]) - ends[:, joint]
    newest[:, : whole if caputo else 1] = 0
    return Curve(list(steps), list(newest), whole)


def _stencils(times: Array, degree: int) -> Array:
    """(degree + 1, nodes): each node, and earlier ones. Where they run out, the first repeats.

    It passes over a node that is much nearer to the next than they are on average so far. Otherwise the slope of a
    short step, which may hold an edge, would be carried across a long one.
    """
    nodes = np.arange(len(times))
    stencil = [nodes, nodes - 1]
    for k in range(2, degree + 1):
        latest = times[np.maximum(stencil[-1], 0)]
        far_enough = np.searchsorted(times, latest - 0.5 * (times - latest) / (k - 1), "right") - 1
        oldest = np.maximum(nodes - FURTHEST - k, degree - k)
        stencil.append(np.minimum(stencil[-1] - 1, np.maximum(far_enough, oldest)))
    return np.maximum(stencil, 0)


def _divided_differences(times: Array, x: Array, stencil: Array) -> Array:
    """Newton's coefficients, (degree + 1, nodes, channels). Where the nodes run out, the degree is lower."""
    knots, table = times[stencil][..., None], x[stencil]
    with np.errstate(divide="ignore", invalid="ignore"):
        for k in range(1, len(stencil)):
            table[k:] = (table[k:] - table[k - 1 : -1]) / (knots[k:] - knots[:-k])
            table[k:, :k] = 0
    return np.asarray(table)


def _derivatives(knots: Array, differences: Array, at: Array) -> Array:
    """Of Newton's polynomials, by Horner's rule."""
    taylor = differences.copy()
    for k in range(len(taylor) - 2, -1, -1):
        offset = (at - knots[k])[:, None]
        for j in range(k, len(taylor) - 1):
            taylor[j] += offset * taylor[j + 1]
    return np.asarray(taylor * np.array([math.factorial(j) for j in range(len(taylor))])[:, None, None])
