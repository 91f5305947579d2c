import pickle
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal, localcontext

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tourproof as tp
from tourproof.instances.ticks import NEVER, from_numbers, parse_plain_row

MODES = {"floor": ROUND_FLOOR, "round": ROUND_HALF_UP, "ceil": ROUND_CEILING}
WINDOWS = [(0, 100), (0, 100)]


@given(st.lists(st.decimals(0, 10**10, places=6) | st.integers(0, 10**9), min_size=1, max_size=9))
def test_a_row_is_read_exactly_at_the_smallest_scale(numbers):
    texts = [f"{Decimal(it):f}" for it in numbers]
    values, decimals = parse_plain_row("  ".join(texts)) or from_numbers(texts)
    assert [Decimal(int(it)).scaleb(-decimals) for it in values] == numbers
    assert decimals == 0 or (values % 10).any()


@given(
    st.lists(st.decimals(-(10**5), 10**5, places=3) | st.integers(-9, 9), min_size=4, max_size=4),
    st.sampled_from(list(MODES)),
    st.integers(0, 8),
)
def test_distances_are_rounded_without_error(numbers, mode, decimals):
    instance = tp.Instance.from_coordinates(
        [numbers[:2], numbers[2:]], WINDOWS, rounding=f"{mode}:{decimals}"
    )
    with localcontext(prec=60):
        exact = Decimal((numbers[0] - numbers[2]) ** 2 + (numbers[1] - numbers[3]) ** 2).sqrt()
        assert instance.to_units(instance.costs[0, 1]) == exact.quantize(
            Decimal(10) ** -decimals, MODES[mode]
        )


def test_a_float_is_the_number_that_it_prints_as():
    instance = tp.Instance(np.array([[np.inf, 0.29], [0.1, np.inf]]), [(0, np.inf), (0.5, 7)])
    assert (instance.scale, instance.times.tolist(), instance.closes[0]) == (
        100,
        [[0, 29], [10, 0]],
        NEVER,
    )


@pytest.mark.parametrize(
    ("rounding", "ticks"), [("floor:2", [100, 33]), ("round:2", [101, 33]), ("ceil:2", [101, 34])]
)
def test_long_floats_need_a_rounding(rounding, ticks):
    travel = [[0, 1.005], [1 / 3, 0]]
    with pytest.raises(tp.InputError, match="round:6"):
        tp.Instance(travel, WINDOWS)
    instance = tp.Instance(travel, WINDOWS, rounding=rounding)
    assert [instance.times[0, 1], instance.times[1, 0]] == ticks


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"travel": [[0, 1], [1]]}, "differ in length"),
        ({"travel": [[0, -1], [1, 0]]}, r"travel\[0, 1\] is negative"),
        ({"service": [0, float("nan")]}, "not a finite number"),
        ({"travel": [[0, "far"], [1, 0]]}, "expected a number"),
        ({"travel": [[0, 2**62], [1, 0]]}, "too large"),
        ({"travel": [[0]]}, "shape"),
        ({"windows": [(0, 9), (5, 4)]}, "closes at 4, before it opens at 5"),
        ({"prizes": [0, -3]}, "negative"),
        ({"labels": ["a", "a"]}, "twice"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(arguments, message):
    with pytest.raises(tp.InputError, match=message):
        tp.Instance(**{"travel": [[0, 1], [1, 0]], "windows": WINDOWS, **arguments})


def test_an_instance_is_immutable_and_owns_its_data():
    travel = np.array([[0, 1], [2, 0]])
    instance = pickle.loads(pickle.dumps(original := tp.Instance(travel, WINDOWS)))
    travel[0, 1] = 9
    assert original.times[0, 1] == 1
    with pytest.raises(ValueError, match="read-only"):
        instance.times[0, 1] = 5
    with pytest.raises(AttributeError):
        instance.name = "other"


def test_a_road_graph_gives_exact_shortest_paths():
    roads = nx.MultiDiGraph()
    roads.add_weighted_edges_from(
        [("a", "x", 0.1), ("x", "b", 0.2), ("a", "b", 1), ("b", "a", 5), ("b", "a", 4)], "min"
    )
    instance = tp.Instance.from_graph(roads, ["a", "b"], WINDOWS, weight="min")
    assert (instance.labels, tp.check(instance, [1]).value) == (("a", "b"), Decimal("4.3"))
    roads.add_node("island")
    with pytest.raises(tp.InputError, match="no path leads from 'a' to 'island'"):
        tp.Instance.from_graph(roads, ["a", "island"], WINDOWS, weight="min")


@pytest.mark.parametrize("width", [0, 30, 500])
def test_generated_instances_are_feasible_and_seeded(width):
    instance = tp.generate(12, width=width, seed=3)
    assert set((instance.closes - instance.opens)[1:]) == {width}
    assert tp.solve(instance).status == "optimal"
    assert instance.fingerprint == tp.generate(12, width=width, seed=3).fingerprint
    assert instance.fingerprint != tp.generate(12, width=width, seed=4).fingerprint
