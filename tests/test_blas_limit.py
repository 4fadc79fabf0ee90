"""The BLAS limit is process-wide, while fits begin and end in any thread."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from vlr_engine.fitting.workers import single_threaded_blas, single_threaded_openmp


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def _this_thread_owns_a_limit_of_two():
    import scipy.linalg  # noqa: F401 (it brings a BLAS of its own)

    with threadpool_limits(2, "blas"):
        if blas_threads() != {2}:
            pytest.skip("This BLAS has no threads to limit.")
        yield


def test_the_limit_holds_until_the_last_fit_ends_in_whichever_thread():
    first, second = ExitStack(), ExitStack()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        one.submit(first.enter_context, single_threaded_blas()).result()
        other.submit(second.enter_context, single_threaded_blas()).result()
        one.submit(first.close).result()
        assert blas_threads() == {1}
        other.submit(second.close).result()
        assert blas_threads() == {2}


def test_a_rival_that_ends_during_a_fit_leaves_the_fit_s_limit():
    with ExitStack() as rival:
        rival.enter_context(single_threaded_openmp())
        with single_threaded_blas():
            rival.close()
            assert blas_threads() == {1}
