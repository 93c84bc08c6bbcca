"""Running rows: neighbours, threads, interruption, the cache and the way back to XLA."""

import _thread
import os
import threading

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from propjax.backend import cache, compiled, machine, program
from propjax.backend.program import Program
from propjax.backend.xla import XlaProgram
from propjax.numerics.roots import solve


def cube_root(scale, x):
    return scale * solve(lambda r: r**3 - x, 0.1, 0.0, 99.0)


def roots(name=None, function=cube_root, **options):
    return Program(function, [(), ()], [False, True], name, **options)


def run(rows, x, **options):
    return rows.run(rows.share([2.0]), [np.asarray(x, float)], len(x), **options)


@pytest.mark.parametrize("native", [False, True])
def test_a_row_depends_neither_on_its_neighbours_nor_on_the_threads(native, monkeypatch):
    monkeypatch.setattr(Program, "compile", Program.compile if native else lambda _: None)
    random, rows = np.random.default_rng(0), roots()
    rows.compile()
    x = 10 ** random.uniform(-3, 5, 30_011)  # which take from 3 to 20 passes
    alone = run(rows, x, threads=1)
    assert_allclose(alone, 2 * np.cbrt(x), 1e-9)
    order, spoilt = random.permutation(len(x)), random.random(len(x)) < 0.3
    assert_array_equal(run(rows, x[order], threads=3), alone[order])
    assert_array_equal(run(rows, np.where(spoilt, np.nan, x), threads=2)[~spoilt], alone[~spoilt])
    for count in (0, 1, 4, 31, 33):
        assert_array_equal(run(rows, x[:count]), alone[:count])


def test_only_what_a_row_changes_is_done_for_it():
    def function(scale, x):
        shared = jnp.exp(scale) * jnp.ones(50)
        left, right = (jnp.sqrt(side * x * (side * x) + shared.sum()) for side in (-1, 1))
        unused = jnp.sin(x * jnp.arange(50.0))
        return left + right + unused[0]

    counts = roots(function=function).operations
    assert (counts.row, counts.divisions) == (3, 1)  # a multiply-add, the root and the sum


def test_what_no_pass_changes_leaves_a_loop():
    def function(scale, x):
        return jax.lax.while_loop(lambda y: y < 100, lambda y: y + jnp.exp(x), scale)

    counts = roots(function=function).operations
    assert counts.in_loops == 4 < counts.row - 20  # the sum, the test, and a mask for each


def test_ctrl_c_ends_a_long_call(monkeypatch):
    calls, rows, interpreter = [], roots(), program._interpreter(32, machine.host())

    def counted(*arguments):
        calls.append(threading.get_ident())
        if calls.count(threading.main_thread().ident) == 2 and calls[-1] == threading.main_thread().ident:
            _thread.interrupt_main()
        interpreter(*arguments)

    monkeypatch.setattr(Program, "_code", lambda self, _: (counted, 32, self._interpreted))
    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        run(rows, np.broadcast_to(5.0, 2**25), threads=2)
    assert len(calls) < 400  # of 4,096
    assert threading.active_count() == threads


def refuse(*_):
    raise AssertionError("it should have come from the cache")


def test_the_cache_spares_both_tracing_and_compiling(store, tmp_path, monkeypatch):
    store(str(tmp_path))
    first = roots("roots")
    first.compile()
    monkeypatch.setattr("propjax.backend.native.source", refuse)
    second = roots("roots", refuse)
    second.compile()
    assert_array_equal(run(second, [1, 8, 27]), run(first, [1, 8, 27]))

    with pytest.raises(AssertionError, match="cache"):  # another processor's code is not ours
        roots("roots", refuse, processor=machine.Processor("generic", "")).compile()
    monkeypatch.setattr(cache, "_setting", lambda: "other source or libraries")
    with pytest.raises(AssertionError, match="cache"):
        roots("roots", refuse)


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:-200] + bytes([b[-200] ^ 1]) + b[-199:]],
    ids=["empty", "cut", "one bit"],
)
def test_damaged_files_are_rebuilt(store, tmp_path, damage):
    def use():
        rows = roots("roots")
        rows.compile()
        assert_allclose(run(rows, [1, 8]), [2, 4])

    store(str(tmp_path))
    use()
    damaged = {file: damage(file.read_bytes()) for file in tmp_path.glob("propjax-*")}
    for file, content in damaged.items():
        file.write_bytes(content)
    use()
    assert sum(file.read_bytes() != content for file, content in damaged.items()) >= 3


def test_the_cache_drops_what_was_used_longest_ago_and_nothing_else(store, tmp_path, monkeypatch):
    store(str(tmp_path))
    monkeypatch.setattr(cache, "LIMIT", 3500)
    (theirs := tmp_path / "propjax-results.csv").write_bytes(bytes(9000))
    for age, name in enumerate("abc"):
        cache.kept(name, lambda: bytes(1000))
        os.utime(cache._file(name), (age, age))
    cache.kept("a", refuse)
    cache.kept("d", lambda: bytes(1000))
    assert [name for name in "abcd" if cache.has(name)] == ["a", "c", "d"]
    assert theirs.exists()


def test_a_cache_that_cannot_be_written_only_costs_time(store, tmp_path):
    (tmp_path / "file").touch()
    store(str(tmp_path / "file" / "folder"))
    assert cache.kept("name", lambda: 3) == 3


def test_xla_runs_what_we_cannot_and_says_so_once(caplog):
    def function(scale, x):
        return {"y": scale * jax.lax.erf_inv(x), "n": (x > 0).astype(jnp.int32)}

    compiled._announce.cache_clear()
    for count in (0, 5, 5000):
        rows, x = compiled.compiled(function, [(), ()], [False, True], None), np.linspace(-0.9, 0.9, count)
        assert isinstance(rows, XlaProgram)
        assert_allclose(run(rows, x)["y"], function(2.0, x)["y"], 1e-12)
    (said,) = [record.getMessage() for record in caplog.records if record.name == "propjax"]
    assert "XLA" in said and "erf_inv" in said
