"""The many-site model of `animals.py` by hand in JAX, with dense matrices: one fit, and its standard errors.

Usage: python states_jax.py ANIMALS.npz forward|marray

`forward` takes each distinct history through the forward algorithm, as any hidden Markov model allows. `marray` needs
every sighting to show the site, and then only counts the releases and next sightings.
"""

import json
import sys

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import minimize

jax.config.update("jax_enable_x64", True)


def rates(x, sites):
    odds = jnp.exp(-jnp.exp(x[2]) * np.abs(np.arange(sites) - np.arange(sites)[:, None]))
    return jax.nn.sigmoid(x[0]), jax.nn.sigmoid(x[1]), odds / odds.sum(axis=1, keepdims=True)


def cohorts_of(codes, sites):
    first = (codes > 0).argmax(axis=1)
    return [np.unique(codes[first == year, year:], axis=0, return_counts=True) for year in np.unique(first)]


def forward_nll(x, cohorts, sites):
    survival, recapture, moves = rates(x, sites)
    emissions = jnp.vstack([jnp.full(sites, 1 - recapture), recapture * jnp.eye(sites)])
    nll = 0.0
    for histories, counts in cohorts:
        alive, dead = jnp.eye(sites)[histories[:, 0] - 1], 0.0
        for code in histories.T[1:]:
            dead = jnp.where(code == 0, dead + (1 - survival) * alive.sum(axis=1), 0)
            alive = alive @ (survival * moves) * emissions[code]
        nll -= counts @ jnp.log(alive.sum(axis=1) + dead)
    return nll


def marray_of(codes, sites):
    """Counts by gap, site of release and next site; and of last releases, by the occasions left and site."""
    animal, year = np.nonzero(codes)
    site, again, gaps = codes[animal, year] - 1, np.append(animal[1:] == animal[:-1], False), codes.shape[1] - 1
    seen, never = np.zeros((gaps, sites, sites)), np.zeros((gaps + 1, sites))
    np.add.at(seen, (np.diff(year)[again[:-1]] - 1, site[again], site[1:][again[:-1]]), 1)
    np.add.at(never, (gaps - year[~again], site[~again]), 1)
    return seen, never[1:]


def marray_nll(x, counts, sites):
    survival, recapture, moves = rates(x, sites)
    unseen, chi, nll = jnp.eye(sites), 1.0, 0.0
    for seen, never in zip(*counts, strict=True):
        arrived = unseen @ (survival * moves)
        chi, unseen = chi - recapture * arrived.sum(axis=1), (1 - recapture) * arrived
        nll -= jnp.sum(seen * jnp.log(recapture * arrived)) + never @ jnp.log(chi)
    return nll


if __name__ == "__main__":
    with np.load(sys.argv[1]) as file:
        codes = file["codes"].astype(np.int32)
    prepare, nll = {"forward": (cohorts_of, forward_nll), "marray": (marray_of, marray_nll)}[sys.argv[2]]
    sites = int(codes.max())
    data = jax.device_put(prepare(codes, sites))
    compiled = jax.jit(jax.value_and_grad(lambda x, data: nll(x, data, sites)))

    def f(x):
        return tuple(map(np.asarray, compiled(x, data)))

    best = minimize(f, [0, 0, np.log(0.5)], jac=True, method="L-BFGS-B", options={"ftol": 1e-12})
    hessian = np.array([f(best.x + step)[1] - best.jac for step in 1e-6 * np.eye(3)]) / 1e-6
    errors = np.sqrt(np.diag(np.linalg.inv(hessian))).tolist()
    print(json.dumps({"version": jax.__version__, "nll": float(best.fun), "se": errors, "gradients": best.nfev + 3}))
