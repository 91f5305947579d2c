"""The quick estimates never change a rounded distance."""

from fractions import Fraction

import numpy as np
import pytest

from tourproof.instances import distances
from tourproof.instances.rounding import Rounding, scaled
from tourproof.instances.ticks import Ticks

FACTORS = [Fraction(1), Fraction(3, 25), Fraction(1, 2), Fraction("1609.344") * Fraction(13, 10)]


@pytest.mark.parametrize("mode", ["floor", "round", "ceil"])
def test_every_entry_is_as_defined(mode, monkeypatch):
    monkeypatch.setattr(distances, "_BLOCK", 1000)
    draw, metrics = np.random.default_rng(0), []
    for side, decimals in ((9, 0), (30, 1), (10**5, 0), (10**9, 6), (10**14, 8)):
        points = Ticks(draw.integers(-side, side, (60, 2)), decimals)
        metrics.append(distances.straight_lines(points))
        for rule in (Rounding(mode, 0), Rounding(mode, 6)):
            expected = distances._unrounded(points, rule).defined(
                *np.indices((60, 60)).reshape(2, -1)
            )
            assert np.array_equal(
                distances.euclidean_distances(points, rule).values.flat, expected.values
            )
    for side in (10**3, 10**7, 10**9, 9 * 10**9):
        places = draw.integers(-side, side, (60, 2))
        metrics.append(distances.great_circles(Ticks(places, 8)))
    places[:30] = places[30:] * (1, -1) + (18 * 10**9, 1)
    metrics.append(distances.great_circles(Ticks(places, 8)))
    for metric in metrics:
        values, decimals = metric.defined(*np.indices((60, 60)).reshape(2, -1))
        for rule in (Rounding(mode, 0), Rounding(mode, 3)):
            for factor, matrix in zip(
                FACTORS, distances.matrices_of(metric, FACTORS, rule), strict=True
            ):
                expected = scaled(Ticks(values.reshape(60, 60), decimals), factor, rule)
                assert np.array_equal(matrix.values, expected.values)
