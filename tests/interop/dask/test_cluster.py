import os
import signal
import time
from contextlib import contextmanager

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

distributed = pytest.importorskip("distributed")

import cloudpickle  # noqa: E402
import dask  # noqa: E402
import dask.array as da  # noqa: E402

import gpulp  # noqa: E402
from gpulp.interop.dask import solve  # noqa: E402
from tests.support.families import sample  # noqa: E402

pytestmark = pytest.mark.slow

MEMORY_LIMIT = 400_000_000
PATIENCE = 120


@contextmanager
def two_workers(directory):
    with (
        dask.config.set({"temporary-directory": str(directory)}),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=MEMORY_LIMIT,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def cluster_client(tmp_path_factory):
    with two_workers(tmp_path_factory.mktemp("dask")) as client:
        yield client


@pytest.fixture
def client(cluster_client):
    cluster_client.wait_for_workers(2, timeout=PATIENCE)
    return cluster_client


def packing(count):
    rng = np.random.default_rng(0)
    return rng.uniform(1, 2, (count, 12)), rng.uniform(1, 2, (8, 12))


def slowly(block):
    time.sleep(0.05)
    return block


def test_two_workers_give_the_local_answers(client):
    problem = sample("gaussian", 600, 6, 7).problem
    got, expected = solve(problem, chunks=50).compute(scheduler=client), gpulp.solve(problem)
    assert len(set(expected.status)) == 3
    for name in ("status", "objective", "x", "row_dual", "basis", "farkas", "ray", "iterations"):
        assert_array_equal(getattr(got, name), getattr(expected, name), err_msg=name)


def test_a_sparse_matrix_travels_to_the_workers(client):
    c, A = packing(40)
    problem = gpulp.Problem(-c, scipy.sparse.csr_array(np.triu(A)), row_upper=1)
    lazy = solve(problem, chunks=10)
    assert_array_equal(lazy.compute(scheduler=client).x, lazy.compute(scheduler="synchronous").x)


def test_a_shared_matrix_reaches_each_worker_once(client):
    def bytes_received():
        logs = client.run(lambda dask_worker: list(dask_worker.transfer_incoming_log))
        return sum(transfer["total"] for log in logs.values() for transfer in log)

    # The LPs take long enough that Dask finds it worth sending A to the second worker.
    rng = np.random.default_rng(0)
    A, caps = rng.uniform(0, 1, (400, 400)), rng.uniform(1, 2, (40, 400))
    problem = gpulp.Problem(1, A, row_upper=caps, maximize=True)
    lazy = solve(problem, chunks=1)
    # One copy travels in the graph to the first worker, and one from there to the second.
    assert 1 < len(cloudpickle.dumps(dask.optimize(lazy.objective))) / A.nbytes < 2
    before = bytes_received()
    kept = lazy.objective.persist(scheduler=client)
    parts = distributed.futures_of(kept)
    client.gather(parts)
    holders = client.who_has(parts).values()
    assert len({workers[0] for workers in holders}) == 2
    assert 1 <= (bytes_received() - before) / A.nbytes < 2
    assert_allclose(kept.compute(scheduler=client), gpulp.solve(problem, threads=1).objective)


def test_a_killed_worker_loses_no_answer(client):
    c, A = packing(2000)
    costs = da.from_array(-c, chunks=(50, 12)).map_blocks(slowly, meta=c[:0, :0])
    pids = client.run(os.getpid)
    kept = solve(costs, A, row_upper=1).persist(scheduler=client)
    parts = distributed.futures_of(kept.x)
    first = next(distributed.as_completed(parts, loop=client.loop, timeout=PATIENCE))
    victim = client.who_has([first])[first.key][0]
    assert not all(part.done() for part in parts)
    os.kill(pids[victim], getattr(signal, "SIGKILL", signal.SIGTERM))
    got, expected = kept.compute(scheduler=client), gpulp.solve(gpulp.Problem(-c, A, row_upper=1))
    assert pids[victim] not in client.run(os.getpid).values()
    assert_array_equal(got.status, expected.status)
    assert_allclose(got.x, expected.x, atol=1e-9)


def test_a_batch_of_ten_times_a_workers_memory_completes(client):
    # Each LP maximises the sum of x under 100 rows, of which the first is the tightest.
    count, rows = 50_000, np.tile(np.linspace(1, 0.5, 100)[:, None], 100)
    scale = da.linspace(1, 2, count, chunks=200)
    A = scale[:, None, None] * rows
    assert A.nbytes >= 10 * MEMORY_LIMIT
    pids = client.run(os.getpid)
    lazy = solve(1, A, row_upper=1, maximize=True)
    status, objective = dask.compute(lazy.status, lazy.objective, scheduler=client)
    assert (status == gpulp.Status.OPTIMAL).all()
    assert_allclose(objective, 1 / np.linspace(1, 2, count))
    assert client.run(os.getpid) == pids, "a worker was restarted"
