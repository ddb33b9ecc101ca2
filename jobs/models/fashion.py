"""fashion.py [FOLDER]: writes Fashion-MNIST as two .npy files beside this script, for fashion.yaml.

FOLDER holds the four original files; by default it is that of Debian's dataset-fashion-mnist.
The data are by Zalando SE, under the MIT licence.
"""
import gzip
import sys
from pathlib import Path

import numpy as np


def read(path: Path, header_bytes: int) -> np.ndarray:
    return np.frombuffer(gzip.decompress(path.read_bytes()), np.uint8, offset=header_bytes)


folder = Path(sys.argv[1] if len(sys.argv) > 1 else "/usr/share/datasets/fashion-mnist")
for theirs, ours in [("train", "train"), ("t10k", "test")]:
    pixels = read(folder / f"{theirs}-images-idx3-ubyte.gz", 16).reshape(-1, 784) / 255
    classes = read(folder / f"{theirs}-labels-idx1-ubyte.gz", 8)
    np.save(Path(__file__).with_name(f"fashion-{ours}.npy"), np.c_[pixels, classes].astype("f4"))
