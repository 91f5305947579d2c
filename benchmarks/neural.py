"""Write the first instances of the neural solvers' test sets as matrix files, for `bench`."""

import argparse
from pathlib import Path

import numpy as np

import tourproof as tp
from benchmarks.common import data

COUNTS = {"tsptw50_easy": 30, "tsptw50_medium": 30, "tsptw100_medium": 30, "tsptw100_easy": 10}


def main(folder: Path) -> None:
    for name, count in COUNTS.items():
        arrays = np.load(data() / "neural" / f"{name}.npz")
        (folder / name).mkdir(parents=True, exist_ok=True)
        for index in range(count):
            points, opens, closes = (arrays[key][index] for key in ("xy", "tw_start", "tw_end"))
            windows = np.column_stack([opens, closes]).astype(float)
            instance = tp.Instance.from_coordinates(points.astype(float), windows)
            tp.write(instance, folder / name / f"{index:02}.txt", force=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    main(parser.parse_args().folder)
