"""Draws of post-smolt survival: `python -m tests.benchmarks.samplers ours|plain DATA OUT`."""

import sys
from concurrent.futures import ThreadPoolExecutor

import blackjax
import jax
import numpy as np

from inference import fit
from observations import read_inputs
from scenarios import north_atlantic

CHAINS, WARMUP, DRAWS = 2, 400, 400


def ours(model):
    return fit(model)["post_smolt_survival"].values


def plain(model):
    """BlackJAX at its defaults, on logit rates and log cohorts.

    It is given two things that a general tool would lack: our start near the mode, and the
    Wishart precisions integrated out.
    """
    fitting, start = model._runtime.fitting, model.target().start

    def log_density(position):
        return sum(fitting.log_terms(position, {}))

    def chain(key):
        jitter, adapting, sampling = jax.random.split(key, 3)
        position = start + 0.05 * jax.random.normal(jitter, start.shape)
        (state, tuning), _ = blackjax.window_adaptation(
            blackjax.nuts, log_density, adaptation_info_fn=lambda *_: None
        ).run(adapting, position, WARMUP)
        kernel = blackjax.nuts(log_density, **tuning)

        def step(state, key):
            state, _ = kernel.step(key, state)
            return state, fitting.run(state.position, {}).handler.values["post_smolt_survival"]

        return jax.lax.scan(step, state, jax.random.split(sampling, DRAWS))[1]

    keys = jax.random.split(jax.random.key(0), CHAINS)
    compiled = jax.jit(chain).lower(keys[0]).compile()
    with ThreadPoolExecutor(CHAINS) as pool:
        return np.array(list(pool.map(lambda key: np.asarray(compiled(key)), keys)))


if __name__ == "__main__":
    sampler, data, out = sys.argv[1:]
    np.save(out, {"ours": ours, "plain": plain}[sampler](north_atlantic(read_inputs(data))))
