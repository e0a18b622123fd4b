"""Train weights for foveal_net on synthetic series. Run it again to resume a stopped run."""

import argparse
import os
import sys
from importlib.util import find_spec
from pathlib import Path

import attrs

import fovecast
from fovecast_net.training.recipe import Recipe


def main() -> None:
    """Read the options, and train."""
    parser = argparse.ArgumentParser("python -m fovecast_net.training", description=__doc__)
    parser.add_argument("output", type=Path, help="the file to write, such as weights.npz")
    for field in attrs.fields(Recipe):
        parser.add_argument(f"--{field.name}", type=int, default=field.default, help="%(default)s")
    options = vars(parser.parse_args())
    if not find_spec("torch"):
        parser.error("training needs torch; install it, or the extra of that name")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # a core for each process
    import torch

    from fovecast_net.training.loop import train

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    try:
        with fovecast.show_progress():
            output = options.pop("output")
            train(Recipe(**options), output)
    except fovecast.FovecastError as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        sys.exit("\nstopped; the same command goes on from the last checkpoint")


if __name__ == "__main__":
    main()
