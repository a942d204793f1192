import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from gpulp.backends.threads import Workers, serial_blas


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_overlapping_holders_restore_the_callers_thread_count():
    with serial_blas():  # This loads SciPy's BLAS, so that the limit below reaches it.
        if not blas_threads():
            pytest.skip("threadpoolctl cannot control this BLAS")
    with threadpool_limits(3, "blas"):
        before = blas_threads()
        first, second = serial_blas(), serial_blas()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert blas_threads() == {1}
        second.__exit__(None, None, None)
        assert blas_threads() == before


@pytest.mark.parametrize("count", [1, 3])
def test_results_come_in_order_and_errors_come_through(count):
    with Workers(count) as workers:
        assert list(workers.map(lambda i: i * i, range(20))) == [i * i for i in range(20)]
        with pytest.raises(ZeroDivisionError):
            workers.run(lambda i: 1 / i, [2, 1, 0])
