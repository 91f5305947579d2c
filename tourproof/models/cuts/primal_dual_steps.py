"""Reflected Halpern steps of the primal-dual hybrid gradient method (Lu and Yang 2024)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel
from tourproof.instances.ticks import IntArray

Singles = NDArray[np.float32]
LANES = 4


class Slices(NamedTuple):
    """A sparse matrix, in slices of four lines of about one length, whose entries alternate.

    Four sums then run side by side, and one loop serves them: three times as fast as line by line.
    """

    first: NDArray[np.uint32]
    line: NDArray[np.uint32]
    """Which line stands in each lane of each slice."""
    indices: NDArray[np.uint32]
    value: Singles


class Side(NamedTuple):
    """The primal or the dual variables. Each moves by `step` times `slope` less its line's sum."""

    matrix: Slices
    slope: Singles
    step: Singles
    lower: Singles
    upper: Singles
    anchor: Singles
    point: Singles
    projected: Singles
    reflected: Singles
    sums: Singles


@kernel
def fill_slices(
    lines: NDArray[np.int32],
    indices: NDArray[np.int32],
    values: NDArray[np.float64],
    cursor: IntArray,
    slices: Slices,
) -> None:
    for entry in range(len(lines)):
        line = np.uint64(lines[entry])
        place = np.uint64(cursor[line])
        slices.indices[place], slices.value[place] = indices[entry], values[entry]
        cursor[line] += LANES


@kernel
def take_steps(primal: Side, dual: Side, first: int, end: int) -> None:
    for number in range(first, end):
        weight = np.float32((number + 1) / (number + 2))
        _multiply(primal.matrix, dual.point, primal.sums)
        _move(primal, weight)
        _multiply(dual.matrix, primal.reflected, dual.sums)
        _move(dual, weight)


@inlined
def _multiply(matrix: Slices, vector: Singles, sums: Singles) -> None:
    index, value, one = matrix.indices, matrix.value, np.uint64(1)
    for number in range(len(matrix.first) - 1):
        first = second = third = fourth = np.float32(0)
        for group in range(matrix.first[number], matrix.first[number + 1]):
            place = np.uint64(LANES * group)
            first += value[place] * vector[index[place]]
            place += one
            second += value[place] * vector[index[place]]
            place += one
            third += value[place] * vector[index[place]]
            place += one
            fourth += value[place] * vector[index[place]]
        for lane, total in enumerate((first, second, third, fourth)):
            sums[matrix.line[np.uint64(LANES * number + lane)]] = total


@inlined
def _move(side: Side, weight: np.float32) -> None:
    point, projected, reflected = side.point, side.projected, side.reflected
    for index in range(len(point)):
        moved = point[index] + side.step[index] * (side.slope[index] - side.sums[index])
        moved = moved if moved > side.lower[index] else side.lower[index]
        projected[index] = moved if moved < side.upper[index] else side.upper[index]
    for index in range(len(point)):
        reflected[index] = projected[index] + projected[index] - point[index]
        point[index] = side.anchor[index] + weight * (reflected[index] - side.anchor[index])
