"""python -m training FOOTAGE lines|marks"""

import argparse
import tempfile
from pathlib import Path

import cv2
import numpy as np
import torch

from linemend.analysis.dropouts.networks import WEIGHTS
from training.fit import RECIPES, fit
from training.footage import Footage


def main() -> None:
    parser = argparse.ArgumentParser(description="Train one of the dropout detector's networks.")
    parser.add_argument("footage", type=Path, help="the folder with the clips of split.py")
    parser.add_argument("network", choices=RECIPES)
    parser.add_argument("--rounds", type=int, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cache", type=Path, help="a folder to keep the decoded footage in")
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS, help="the weights' folder")
    options = parser.parse_args()
    # With one thread, a seed always gives the same sums.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    options.output.mkdir(parents=True, exist_ok=True)
    target = options.output / f"{options.network}.npz"
    with tempfile.TemporaryDirectory() as scratch:
        footage = Footage(options.footage, options.cache or Path(scratch))
        for weights in fit(options.network, footage, options.rounds, options.seed):
            np.savez(partial := target.with_suffix(".part.npz"), allow_pickle=False, **weights)
            partial.replace(target)


if __name__ == "__main__":
    main()
