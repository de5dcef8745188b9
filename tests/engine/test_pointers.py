"""Compiled code sees records, arrays and the built-in functions as Python does."""

import copy
import math
from typing import Annotated, NamedTuple

import numba
import numpy as np
import pytest

from vcenv.engine import Kernel, Record, compiled


class Inner(Record):
    small: Annotated[int, np.int8]
    unsigned: Annotated[int, np.uint16]
    single: Annotated[float, np.float32]
    flag: bool


class Outer(Record):
    total: float
    table: Annotated[np.ndarray, (np.float64, 3)]
    left: Inner
    right: Inner


class Part(NamedTuple):
    numbers: np.ndarray
    factor: float


class Whole(NamedTuple):
    on: bool
    records: np.ndarray
    parts: list


@compiled
def add_twice(one, other):
    one.small += 1
    other.small += 1
    return one.small


def exercise(whole, results):
    for row in range(len(whole.records)):
        for column in range(len(whole.records[row])):
            record, part = whole.records[row, column], whole.parts[row]
            record.total = record.left.small * 2.0 + record.left.unsigned + record.table[len(record.table) - 1]
            record.table[column] = part.numbers[1, column, 2] * part.factor + record.left.single
            record.right = record.left
            record.right.flag = whole.on and not record.left.flag
            results[row][column] = add_twice(record.left, record.left)  # one field by two ways
    whole.records[0][0] = whole.records[1][2]


def arguments():
    records, rng = Outer.array(2, 3), np.random.default_rng(0)
    records.table = rng.random((2, 3, 3))
    records.left.small, records.left.unsigned = rng.integers(-100, 0, (2, 3)), rng.integers(40_000, 60_000, (2, 3))
    records.left.single, records.left.flag = rng.random((2, 3)), rng.random((2, 3)) < 0.5
    return Whole(True, records, [Part(rng.random((2, 3 + n, 4 + n)), n + 0.5) for n in range(2)]), np.zeros((2, 3))


def test_a_kernel_reads_and_writes_what_python_does():
    (whole, results), (expected, expected_results) = arguments(), arguments()
    before = whole.records.left.small.copy()
    Kernel(exercise).bind(whole, results)()
    exercise(expected, expected_results)
    assert np.array_equal(whole.records, expected.records)
    assert np.array_equal(results, before + 2)


def extremes(rows, results):
    for row in range(len(rows)):
        a, b, c = rows[row, 0], rows[row, 1], rows[row, 2]
        results[row, 0], results[row, 1], results[row, 2] = min(a, b, c), max(a, b, c), max(int(c), 0, a)


def test_min_max_and_int_treat_nan_zeros_and_fractions_as_python_does():
    rows = np.array([[math.nan, 1, 2], [1, math.nan, -2.9], [0.0, -0.0, 0.0], [-0.0, 0.0, -0.0], [-math.inf, 3, 2.9]])
    results, expected = np.zeros_like(rows), np.zeros_like(rows)
    Kernel(extremes).bind(rows, results)()
    extremes(rows, expected)
    assert results.tobytes() == expected.tobytes()


def read_at(numbers, place):
    numbers[0] = numbers[place]


@pytest.mark.parametrize("place", [-1, 3])
def test_with_bounds_checks_an_index_outside_the_array_is_refused(place, monkeypatch, tmp_path):
    monkeypatch.setattr("vcenv.engine.jit.cache._cache_folder", lambda: tmp_path)
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    try:
        with pytest.raises(IndexError):
            Kernel(read_at).bind(np.zeros(3), place)()
    finally:
        monkeypatch.undo()
        numba.config.reload_config()


def test_an_array_with_gaps_is_refused():
    with pytest.raises(ValueError, match="contiguous"):
        Kernel(read_at).bind(np.zeros(6)[::2], 1)


def test_a_bound_call_is_not_copied_with_the_originals_addresses():
    with pytest.raises(TypeError, match="bind it again"):
        copy.deepcopy(Kernel(read_at).bind(np.zeros(3), 1))
