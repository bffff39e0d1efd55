"""Holding BLAS to one thread, with stand-ins for each kind of library and with the real one."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import ThreadpoolController, threadpool_limits

from hapslib._numerics import threads


class SharedBlas:
    """One limit for the whole process, as in OpenBLAS with its own threads."""

    def __init__(self, state=None):
        self.state = state or type("State", (), {})()

    def get_num_threads(self):
        return getattr(self.state, "threads", 4)

    def set_num_threads(self, count):
        self.state.threads = count


def per_thread_blas():
    """A limit for each thread, as in MKL and in OpenBLAS with OpenMP."""
    return SharedBlas(threading.local())


@pytest.fixture(params=[SharedBlas, per_thread_blas])
def blas(request, monkeypatch):
    library = request.param()
    monkeypatch.setattr(threads, "_limits", [threads.BlasLimit(library)])
    return library


def run_four_at_once(work):
    """This ends only if four threads are at work together."""
    barrier = threading.Barrier(4, timeout=60)
    return list(threads.parallel(lambda _: (barrier.wait(), work())[1], range(4)))


def test_the_workers_get_the_threads_and_each_holds_blas(blas):
    with threads.serial_blas():
        assert [blas.get_num_threads(), *run_four_at_once(blas.get_num_threads)] == [1] * 5
    assert blas.get_num_threads() == 4


def test_two_callers_may_leave_in_the_order_they_came(blas):
    hold = threads.serial_blas()
    with ThreadPoolExecutor(1) as other:
        with threads.serial_blas():
            other.submit(hold.__enter__).result()
        assert other.submit(blas.get_num_threads).result() == 1
        other.submit(hold.__exit__, None, None, None).result()
        assert other.submit(blas.get_num_threads).result() == blas.get_num_threads() == 4


def test_a_blas_that_cannot_be_held_leaves_us_the_cores(monkeypatch):
    monkeypatch.setattr(threads, "_limits", [])
    monkeypatch.setattr(threads.os, "cpu_count", lambda: 4)
    for name in ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    with threads.serial_blas():
        assert len(set(run_four_at_once(threading.get_ident))) == 4


def test_the_real_blas_is_held_and_given_back():
    def counts():
        return {lib["num_threads"] for lib in ThreadpoolController().select(user_api="blas").info()}

    if not counts():
        pytest.skip("this BLAS cannot be controlled")
    with threadpool_limits(4, "blas"):  # so that there is something to take away
        assert counts() == {4}
        with threads.serial_blas():
            assert [counts(), *run_four_at_once(counts)] == [{1}] * 5
        assert counts() == {4}
