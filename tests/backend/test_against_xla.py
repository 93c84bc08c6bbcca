"""The back end beside XLA, on random programs and on awkward numbers."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose, assert_array_equal
from random_programs import SIZE, TABLE, random_program

from propjax.backend import machine
from propjax.backend.functions import FUNCTIONS
from propjax.backend.program import Program

ROWS = 77  # no whole number of vectors
AWKWARD = [np.nan, np.inf, -np.inf, 0, 1, -1, 0.5, -2.5, 3, 1e-300, -1e-9, 700, -800, 1e6, 1e300, -1e300]


def processor(name):
    """This one, or an older one whose code it can run."""
    host = machine.host()
    if name == "host":
        return host
    if "+avx2" not in host.features.split(","):
        pytest.skip("needs AVX2")
    return machine.Processor(*{"AVX2": ("x86-64-v3", "+avx,+avx2,+fma"), "SSE2": ("x86-64", "")}[name])


def both_ways(program, shared, columns):
    """Interpreted and compiled, which must agree to the last bit."""
    count, shared = len(columns[0]), program.share(shared)
    interpreted = program.run(shared, columns, count)
    first = program.run(shared, [column[:1] for column in columns], 1)
    program.compile()
    jax.tree.map(assert_array_equal, program.run(shared, columns, count), interpreted)
    jax.tree.map(lambda one, all: assert_array_equal(one, all[:1]), first, interpreted)
    return interpreted


def agree(seed, name):
    random, function = np.random.default_rng(seed), random_program(seed)
    shared, own = [random.normal(size=TABLE), random.normal(size=SIZE)], random.normal(size=(2, ROWS, SIZE))
    own[0, 3, 2], own[1, 20, 0], own[0, 41], own[1, -1] = np.nan, np.inf, -np.inf, np.nan
    shapes, varying = [TABLE, *[(SIZE,)] * 3], [False, False, True, True]
    program = Program(function, shapes, varying, processor=processor(name))
    ours = both_ways(program, shared, [*own[0].T, *own[1].T])
    theirs = jax.jit(lambda *rows: lax.map(lambda row: function(*shared, *row), rows))(*own)
    sound = np.isfinite(own).all(axis=(0, 2))
    for step, values in ours.items():
        assert_allclose(values[sound], theirs[step][sound], 1e-11, 1e-11, equal_nan=False, err_msg=step)

    # The same program with nothing that varies takes the first tape alone.
    alone = Program(function, shapes, [False] * 4, processor=program.processor)
    for step, values in alone.run(alone.share([*shared, *own[:, 0]]), [], 1).items():
        assert_allclose(values[0], theirs[step][0], 1e-11, 1e-11, err_msg=step)


@pytest.mark.parametrize(("seed", "name"), [(0, "host"), (1, "AVX2"), (2, "SSE2"), (3, "host")])
def test_random_programs(seed, name):
    agree(seed, name)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 40))
def test_more_random_programs(seed):
    agree(seed, ["host", "AVX2", "SSE2"][seed % 3])


@pytest.mark.parametrize("name", ["host", "SSE2"])
def test_every_function_on_awkward_and_ordinary_numbers(name):
    unary = {
        n: getattr(lax, n)
        for n in FUNCTIONS
        if n not in ("atan2", "fmuladd", "polynomial", "pow", "rem") and hasattr(lax, n)
    }
    unary |= {"whole": lambda x: x.astype(jnp.int32), "round": jnp.round, "truth": lambda x: x.astype(bool)}
    binary = {n: getattr(lax, n) for n in ("atan2", "pow", "div", "min", "max", "lt", "ge", "eq", "ne")}

    def function(x, y):
        pair = jnp.stack([x, y])
        others = {"argmax": pair.argmax(), "sort": pair.sort(), "where": jnp.where(x < y, -x, y)}
        return {n: f(x) for n, f in unary.items()} | {n: f(x, y) for n, f in binary.items()} | others

    random = np.random.default_rng(0)
    ordinary = random.normal(size=(2, 2000)) * 10 ** random.uniform(-3, 2, (2, 2000))
    x, y = np.hstack([np.reshape(np.meshgrid(AWKWARD, AWKWARD), (2, -1)), ordinary])
    ours = both_ways(Program(function, [(), ()], [True, True], processor=processor(name)), [], [x, y])
    for step, expected in jax.jit(jax.vmap(function))(x, y).items():
        if step in ("sin", "cos", "tan"):  # such an angle has no digits left
            expected = np.where(abs(x) > 1e13, np.nan, expected)
        assert_allclose(1.0 * ours[step], 1.0 * expected, 1e-12, 1e-300, err_msg=step)


@pytest.mark.parametrize("name", ["host", "SSE2"])
def test_no_gather_leaves_its_table(name):
    def function(before, table, after, x):
        index = x.astype(jnp.int32)
        promised = table.at[index].get(mode="promise_in_bounds")
        return jnp.stack([promised, *lax.dynamic_slice(table, (index,), (2,))]), before[index] + after[index]

    table, x = np.arange(1.0, 11), np.array([*AWKWARD, 9, 10, 2**31, -(2**31), 2**32 + 3])
    program = Program(function, [(10,)] * 3 + [()], [False] * 3 + [True], processor=processor(name))
    assert np.isin(both_ways(program, [-table, table, -table], [x])[0], table).all()


@pytest.mark.parametrize("reverse", [False, True])
def test_a_long_scan_stays_a_loop(reverse, monkeypatch):
    def function(table, x):
        def step(carry, item):
            halved = lax.while_loop(lambda y: y > 0.1, lambda y: y / 2, abs(carry[0] + item[0] * x))
            return jnp.tanh(carry[::-1] + halved), (item * halved, jnp.outer(carry, item))

        return lax.scan(step, jnp.array([1.0, x]), table, reverse=reverse)

    table, x = np.random.default_rng(0).normal(size=TABLE), np.linspace(-3, 3, ROWS)
    unrolled = Program(function, [TABLE, ()], [False, True])
    monkeypatch.setattr("propjax.backend.control_flow._LONG_BODY", 0)
    looped = Program(function, [TABLE, ()], [False, True])
    assert unrolled.operations.divisions == TABLE[0] * looped.operations.divisions
    expected = jax.vmap(function, (None, 0))(table, x)
    jax.tree.map(lambda a, b: assert_allclose(a, b, 1e-11, 1e-13), both_ways(looped, [table], [x]), expected)


@pytest.mark.parametrize("name", ["host", "AVX2", "SSE2"])
def test_short_tables_give_each_of_their_entries_and_no_other(name):
    tables = [np.random.default_rng(size).normal(size=(size, 2)) for size in (4, 7, 8, 9, 16, 17)]

    def read(index, *tables):
        return [table.at[index.astype(int)].get(mode="clip") for table in tables]

    shapes = [(), *map(np.shape, tables)]
    program = Program(read, shapes, [True] + [False] * len(tables), processor=processor(name))
    index = np.arange(43)
    for found, table in zip(both_ways(program, tables, [index * 1.0]), tables, strict=True):
        assert_array_equal(found, table.take(index, axis=0, mode="clip"))
