"""Complex poles for noisy points. Each starts where it explains most of the residual; then all are tuned together."""

import numpy as np

from fracdsp import cancellation
from fracdsp.design.responses import pole_responses
from fracdsp.typing import Array

from .survey import running_median
from .sweep import Model, Sweep

_DAMPINGS = np.geomspace(1e-3, 0.7, 7)  # decay over frequency
_TRIALS = 12  # frequencies
_PROMISING = 0.15  # of the residual's energy, before any tuning
_STEPS = 12


def with_one_more(sweep: Sweep, model: Model) -> Model | None:
    """None if no resonance shows any promise."""
    problem, count = sweep.problem(model), len(sweep.freqs)
    basis = model._replace(resonances=np.empty(0)).basis(problem.freqs)
    fixed = np.linalg.qr(sweep.rows(problem, basis))[0]

    def unexplained(columns: Array) -> Array:
        rows = sweep.rows(problem, columns)
        return np.asarray(rows - fixed @ (fixed.T @ rows))

    def pairs(logarithms: Array) -> Array:
        """Two columns for each row of (ln decay, ln frequency), both in radians for each sample."""
        poles = _poles(logarithms)
        upper, lower = (pole_responses(problem.freqs, each, model.last + 1) for each in (poles, poles.conj()))
        return unexplained(np.stack([upper + lower, 1j * (upper - lower)], axis=-1).reshape(len(upper), -1))

    def residual(logarithms: Array) -> Array:
        cancellation.check()
        q = np.linalg.qr(pairs(logarithms))[0]
        return np.asarray(wanted - q @ (q.T @ wanted))

    wanted, known = unexplained(problem.target[:, None])[:, 0], np.log(model.resonances.astype(complex))
    start = np.log(np.column_stack([-known.real, known.imag]))
    left = residual(start) if len(start) else wanted
    sizes = running_median(np.hypot(left[:count], left[len(problem.freqs) :][:count]), 3)
    # Frequencies at even steps through the residual's energy.
    places = np.searchsorted(np.cumsum(sizes**2), (np.arange(_TRIALS) + 0.5) / _TRIALS * np.sum(sizes**2))
    freqs = np.pi * sweep.freqs[np.append(places, sizes.argmax())].clip(sweep.lowest)
    trials = np.log([(damping * freq, freq) for freq in np.unique(freqs) for damping in _DAMPINGS])
    explained = _explained(left, *pairs(trials).reshape(len(left), -1, 2).T)
    if explained.max() < _PROMISING * (left @ left):
        return None
    start = np.vstack([start, trials[explained.argmax()]])
    lowest = np.pi * sweep.lowest
    bounds = (
        np.tile(np.log([1e-6 * lowest, lowest / 3]), len(start)),
        np.tile(np.log([2, np.pi]), len(start)),
    )
    inside = start.ravel().clip(bounds[0] + 1e-6, bounds[1] - 1e-6)
    scale = np.column_stack([np.ones(len(start)), np.exp(start[:, 0] - start[:, 1]).clip(None, 1)]).ravel()
    from scipy.optimize import least_squares

    tuned = least_squares(residual, inside, bounds=bounds, x_scale=scale, max_nfev=_STEPS, ftol=1e-3, gtol=None)
    return model._replace(resonances=_poles(tuned.x))


def _explained(residual: Array, u: Array, v: Array) -> Array:
    """The residual's energy in the plane of each row of u and the same row of v."""
    u = u / (np.linalg.norm(u, axis=1, keepdims=True) + 1e-300)
    v = v - u * np.sum(u * v, axis=1, keepdims=True)
    return np.asarray((u @ residual) ** 2 + (v @ residual) ** 2 / (np.sum(v * v, axis=1) + 1e-300))


def _poles(logarithms: Array) -> Array:
    decays, freqs = np.exp(logarithms.reshape(-1, 2).T)
    return np.asarray(np.exp(-decays + 1j * freqs))
