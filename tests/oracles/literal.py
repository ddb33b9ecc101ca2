"""The paper's loop in NumPy, sharing nothing with the program, and three wrong versions of it."""
import numpy as np

FAULTS = ["step 5% off", "no orthogonal noise", "one direction for all repeats"]


def simulate(truth, n, repeats, offset, replicates, method="fgd", factor=None, epochs=1,
             fault=None):
    """The errors, a row for each replicate; the design is uniform and the step scale 1."""
    rng = np.random.default_rng(1)
    factor = np.eye(len(truth)) if factor is None else factor
    inputs = rng.uniform(-3 ** 0.5, 3 ** 0.5, (n, replicates, factor.shape[1])) @ factor.T
    noises = rng.normal(size=(n, replicates, 1))
    error = np.tile(-np.asarray(truth, float), (replicates, 1))
    for k in range(n * epochs):
        x, alpha = inputs[k % n], (1.05 if fault == FAULTS[0] else 1) / (repeats * (offset + k + 1))
        q = (x * x).sum(1, keepdims=True)
        for r in range(repeats):
            if r == 0 or fault != FAULTS[2]:
                xi = rng.normal(size=error.shape)
            rho = noises[k % n] - (x * error).sum(1, keepdims=True)
            slope = (x * xi).sum(1, keepdims=True)
            size = {"fgd": rho * slope, "afgd": rho * np.sqrt(q) * np.sign(slope),
                    "zo": (rho ** 2 - (rho - slope) ** 2) / 2}[method]
            error += alpha * size * (slope * x / q if fault == FAULTS[1] else xi)
    return error
