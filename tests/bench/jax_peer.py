"""The networks of networks.py in JAX: jit and scan, in the case's precision. For each line of its
input, which is a case as JSON, it prints the seconds that the case took, without compiling."""
import functools
import json
import sys
import time

import jax
import jax.numpy as jnp
from jax import lax

ROWS, INPUTS, HIDDEN, CLASSES, BATCH, RATE = 2048, 784, 256, 10, 64, 1e-6


def forward(theta, x, nudges):
    inputs = []
    for k, (matrix, bias) in enumerate(theta):
        inputs.append(jax.nn.relu(x) if k else x)
        x = inputs[-1] @ matrix + bias + (nudges[k] if nudges else 0)
    return x, inputs


def losses(outputs, y):
    return jax.nn.logsumexp(outputs, 1) - jnp.take_along_axis(outputs, y[:, None], 1)[:, 0]


def mean_loss(theta, x, y):
    return losses(forward(theta, x, None)[0], y).mean()


def normals_like(key, tree):
    leaves, shape = jax.tree.flatten(tree)
    keys = jax.random.split(key, len(leaves))
    return shape.unflatten([jax.random.normal(k, leaf.shape) for k, leaf in zip(keys, leaves)])


def along_weights(theta, x, y, key):
    direction = normals_like(key, theta)
    slope = jax.jvp(lambda at: mean_loss(at, x, y), (theta,), (direction,))[1]
    return jax.tree.map(lambda part: slope * part, direction)


def along_activities(theta, x, y, key):
    def nudged(nudges):
        outputs, inputs = forward(theta, x, nudges)
        return losses(outputs, y), inputs
    zeros = [jnp.zeros((BATCH, len(bias))) for _, bias in theta]
    direction = normals_like(key, zeros)
    _, slopes, inputs = jax.jvp(nudged, (zeros,), (direction,), has_aux=True)
    deltas = [slopes[:, None] / BATCH * u for u in direction]
    return [(a.T @ delta, delta.sum(0)) for a, delta in zip(inputs, deltas)]


def descend(theta, gradient):
    return jax.tree.map(lambda part, g: part - RATE * g, theta, gradient)


@functools.partial(jax.jit, static_argnums=(3, 4, 5, 6))
def train(theta, table, classes, steps, method, repeats, perturb):
    estimate = along_activities if perturb == "activities" else along_weights

    def step(theta, key):
        rows = jax.random.randint(key, (BATCH,), 0, ROWS)
        x, y, keys = table[rows], classes[rows], jax.random.split(key, repeats)
        if method == "sgd":
            return descend(theta, jax.grad(mean_loss)(theta, x, y)), None
        if method == "fgd":
            return lax.scan(lambda at, k: (descend(at, estimate(at, x, y, k)), None), theta,
                            keys)[0], None
        # The pass at theta is the same for all tangents, so XLA takes it out of the loop.
        return lax.scan(lambda at, k: (descend(at, estimate(theta, x, y, k)), None), theta,
                        keys)[0], None
    return lax.scan(step, theta, jax.random.split(jax.random.key(1), steps))[0]


def main() -> None:
    key = jax.random.key(0)
    classes = jax.random.randint(key, (ROWS,), 0, CLASSES)
    compiled = {}
    for line in sys.stdin:
        case = json.loads(line)
        jax.config.update("jax_enable_x64", case["arithmetic"] == "double")
        widths, table = [INPUTS, HIDDEN, HIDDEN, CLASSES], jax.random.uniform(key, (ROWS, INPUTS))
        theta = jax.block_until_ready([(jax.random.normal(key, (m, n)) / m ** 0.5, jnp.zeros(n))
                                       for m, n in zip(widths, widths[1:])])
        if line not in compiled:
            compiled[line] = train.lower(theta, table, classes, case["steps"], case["method"],
                                         case.get("repeats", 1), case.get("perturb")).compile()
        start = time.perf_counter()
        jax.block_until_ready(compiled[line](theta, table, classes))
        print(time.perf_counter() - start, flush=True)


if __name__ == "__main__":
    main()
