"""The moment recursion in NumPy, sample by sample, for any finite law of X. It shares no code and
no method with the program."""
import itertools

import numpy as np
from scipy.special import roots_genlaguerre, roots_jacobi

ONE_REPEAT = {"sgd": (1, 1, 0), "fgd": (1, 3, 1), "afgd": ((2 / np.pi) ** 0.5, 1, 1)}


def product_law(design, eigenvalues, nodes):
    """Points and weights that integrate even functions of each coordinate, for a diagonal U."""
    if design == "sphere":
        squares, weights = np.ones((1, 1)), np.ones(1)
        for k in range(1, len(eigenvalues)):
            x, w = roots_jacobi(nodes, k / 2 - 1, -0.5)
            squares = np.vstack([np.hstack([(1 - b) * squares, np.full((len(squares), 1), b)])
                                 for b in (x + 1) / 2])
            weights = np.outer(w / w.sum(), weights).ravel()
        return np.sqrt(len(eigenvalues) * squares * eigenvalues), weights
    if design == "gaussian":
        x, w = roots_genlaguerre(nodes, -0.5)
        x = np.sqrt(2 * x)
    else:
        x, w = np.polynomial.legendre.leggauss(2 * nodes)
        x, w = 3 ** 0.5 * x[nodes:], w[nodes:]
    picks = np.array(list(itertools.product(range(nodes), repeat=len(eigenvalues))))
    return x[picks] * np.sqrt(eigenvalues), (w / w.sum())[picks].prod(1)


def moments(x, weights, error, method, repeats, alphas, diagonal=False, noise=1.0):
    """mse, mspe and bias after the steps `alphas`."""
    first, second, spread = ONE_REPEAT[method]
    keep = np.eye(len(error)) if diagonal else 1
    q, mean, v = (x * x).sum(1), error, np.outer(error, error) * keep
    for alpha in alphas:
        t = alpha * q
        p1, p2 = 1 - first * t, 1 - 2 * first * t + second * t * t
        d = 1 - p1 ** repeats
        s = alpha * t * spread * sum(p2 ** r for r in range(repeats))
        a = (2 * d - 1 + p2 ** repeats) / q ** 2 - s / q
        g = (x.T * (weights * d / q)) @ x * keep
        r = weights * (noise ** 2 + ((x @ v) * x).sum(1))
        v = v - g @ v - v @ g + (x.T * (r * a)) @ x * keep + (r @ s) * np.eye(len(error))
        mean = mean - g @ mean
    return [np.trace(v), weights @ ((x @ v) * x).sum(1), mean @ error / (error @ error)]
