"""The manual's loop in NumPy for any keys, sharing nothing with the program. Each fault is one
wrong reading of the manual."""
import numpy as np

FAULTS = ["repeats see the velocity", "the gradient is not recomputed", "epochs keep their order",
          "directions are not orthogonal", "k is the batch's first sample"]
LINKS = {"identity": (lambda p: p, np.ones_like),
         "relu": (lambda p: np.maximum(p, 0), lambda p: 1.0 * (p > 0)),
         "hermite": (lambda p: (p * p - 1) / 2 ** 0.5, lambda p: 2 ** 0.5 * p)}


def step_size(keys, k):
    total, start = keys["n"] * keys.get("epochs", 1), keys.get("cooldown_from", 0)
    cooled = np.maximum(0, k - keys.get("batch", 1) - start)
    stages = keys.get("stages", int(np.ceil(np.log2(total))))
    cooling = {"none": 1, "linear": 1 - cooled / (total - start),
               "cosine": (1 + np.cos(np.pi * cooled / (total - start))) / 2,
               "halving": 0.5 ** (cooled * stages // (total - start))}[keys.get("schedule", "none")]
    return (keys["step_scale"] / keys.get("repeats", 1) * np.minimum(1, k / keys.get("warmup", 1))
            * cooling / (keys.get("step_offset", 0) + k) ** keys["step_power"])


def variates(rng, law, shape):
    if law == "uniform":
        return rng.uniform(-3 ** 0.5, 3 ** 0.5, shape)
    z = rng.normal(size=shape)
    if law == "sphere":
        return z * shape[-1] ** 0.5 / np.linalg.norm(z, axis=-1, keepdims=True)
    return np.sign(z) if law == "rademacher" else z


def draw_samples(rng, keys, matrix, truth, shape):
    """`matrix` is the data, or else U."""
    if keys["design"] != "data":
        x = variates(rng, keys["design"], (*shape, matrix.shape[1])) @ matrix.T
    elif keys["sampling"] == "replace":
        x = matrix[rng.integers(len(matrix), size=shape)]
    else:
        x = np.broadcast_to(matrix[np.arange(shape[1]) % len(matrix)], (*shape, len(truth)))
    signal = LINKS[keys.get("link", "identity")][0](x @ truth)
    return x, signal + keys["noise_sd"] * variates(rng, keys["noise"], shape)


def draw_directions(rng, keys, replicates, d, fault):
    law, repeats = keys.get("directions", "gaussian"), keys.get("repeats", 1)
    if law != "orthogonal":
        return variates(rng, law, (repeats, replicates, d))
    if fault == FAULTS[3]:
        return variates(rng, "sphere", (repeats, replicates, d))
    q, r = np.linalg.qr(rng.normal(size=(replicates, d, repeats)))
    return d ** 0.5 * (q * np.sign(np.einsum("rii->ri", r))[:, None]).transpose(2, 0, 1)


def choose(keys, x, y, theta, xi):
    """x is by replicate, sample and candidate."""
    gap = abs(y - LINKS[keys.get("link", "identity")][0](np.einsum("rbcd,rd->rbc", x, theta)))
    aligned = abs(np.einsum("rbcd,rd->rbc", x, xi)) / np.linalg.norm(x, axis=3)
    merit = {"next": gap, "hardest": gap, "easiest": -gap, "aligned": aligned}
    best = merit[keys.get("select", "next")].argmax(2)[..., None]
    return (np.take_along_axis(x, best[..., None], 2)[:, :, 0],
            np.take_along_axis(y, best, 2)[:, :, 0])


def whole_step(keys, x, y, theta, directions, alpha, fault):
    (f, slope), method, moved = LINKS[keys.get("link", "identity")], keys["method"], theta

    def loss(at):
        return ((y - f(np.einsum("rbd,rd->rb", x, at))) ** 2).mean(1, keepdims=True) / 2

    for xi in directions:
        stale = method == "mfgd" or fault == FAULTS[1]
        p = np.einsum("rbd,rd->rb", x, theta if stale else moved)
        g = np.einsum("rb,rbd->rd", (y - f(p)) * slope(p), x) / x.shape[1]
        size = (g * xi).sum(1, keepdims=True)
        if method == "afgd":
            size = np.linalg.norm(g, axis=1, keepdims=True) * np.sign(size)
        if method == "zo":
            size = (loss(moved) - loss(moved + keys["smoothing"] * xi)) / keys["smoothing"]
        moved = moved + alpha * (g if method == "sgd" else size * xi)
    return moved - theta


def simulate(keys, matrix, truth, start, replicates, fault=None):
    """The estimates, a row for each replicate."""
    rng, n, b = np.random.default_rng(1), keys["n"], keys.get("batch", 1)
    d, candidates, beta = len(truth), keys.get("candidates", 1), keys.get("momentum", 0)
    x, y = draw_samples(rng, keys, matrix, truth, (replicates, n * candidates))
    theta, velocity, iterates = np.tile(start, (replicates, 1)), 0, []
    for epoch in range(keys.get("epochs", 1)):
        order = np.tile(np.arange(n * candidates), (replicates, 1))
        if epoch and keys.get("epoch_order") == "shuffle" and fault != FAULTS[2]:
            order = rng.permuted(order, axis=1)
        if epoch and keys.get("epoch_order") == "replace" and fault != FAULTS[2]:
            order = rng.integers(n * candidates, size=order.shape)
        for end in range(b, n + 1, b):
            k, rows = epoch * n + end, order.reshape(replicates, n, candidates)[:, end - b:end]
            at = np.arange(replicates)[:, None, None], rows
            directions = draw_directions(rng, keys, replicates, d, fault)
            seen = theta + beta * velocity if fault == FAULTS[0] else theta
            alpha = step_size(keys, k - b + 1 if fault == FAULTS[4] else k)
            velocity = beta * velocity + whole_step(
                keys, *choose(keys, x[at], y[at], theta, directions[0]), seen, directions, alpha,
                fault)
            theta = theta + velocity
            if keys.get("normalize"):
                theta *= np.linalg.norm(truth) / np.linalg.norm(theta, axis=1, keepdims=True)
            if k >= keys.get("average_from", np.inf):
                iterates.append(theta)
    return np.mean(iterates, 0) if iterates else theta
