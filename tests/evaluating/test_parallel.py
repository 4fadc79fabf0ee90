import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

from vlr_engine.errors import InputError
from vlr_engine.evaluating import parallel
from vlr_engine.evaluating.parallel import run_all
from vlr_engine.simulating.paper_models import simulate


class Stop(Exception):
    pass


def stop_after_one(done, total):
    if done:
        raise Stop


@pytest.fixture(params=["cores", "cluster"])
def scheduler(request):
    return request.getfixturevalue("cluster") if request.param == "cluster" else None


def test_results_come_in_order_with_progress(scheduler):
    calls = []
    draws = run_all(partial(simulate, 3), [30, 10, 20], scheduler, lambda *call: calls.append(call))
    assert [draw.log_odds.tolist() for draw in draws] == [
        simulate(3, n).log_odds.tolist() for n in (30, 10, 20)
    ]
    assert calls == [(0, 3), (1, 3), (2, 3), (3, 3)]


def test_a_cluster_does_the_work_itself(cluster):
    from distributed import Client

    with Client(cluster) as client:
        workers = set(client.run(os.getpid).values())
    assert set(run_all(lambda _: os.getpid(), range(3), cluster)) == workers != {os.getpid()}


@pytest.mark.filterwarnings("error::UserWarning")
def test_progress_can_stop_a_run(scheduler, tmp_path):
    def leave_mark(number):
        time.sleep(0.05)
        (tmp_path / str(number)).touch()

    with pytest.raises(Stop):
        run_all(leave_mark, range(500), scheduler, stop_after_one)
    assert 0 < len(list(tmp_path.iterdir())) < 500
    assert run_all(abs, [-1], scheduler) == [1]


def test_a_task_s_error_comes_through(scheduler):
    with pytest.raises(InputError, match="no simulation model"):
        run_all(partial(simulate, n=5), [1, 9], scheduler)


def test_stopping_one_run_leaves_another_alone():
    def stop_another(done, total):
        if done == 1:
            with ThreadPoolExecutor() as other, pytest.raises(Stop):
                other.submit(run_all, time.sleep, [0.01] * 20, None, stop_after_one).result()

    assert run_all(time.sleep, [0.1] * 8, progress=stop_another) == [None] * 8


def test_workers_do_not_run_the_calling_script_again(tmp_path):
    script = tmp_path / "page.py"
    script.write_text(
        "from threading import Thread\n"
        "from vlr_engine.evaluating.parallel import run_all\n"
        "print('page ran', flush=True)\n"
        "thread = Thread(target=lambda: print(run_all(abs, [-1, -2])))\n"
        "thread.start()\n"
        "thread.join()\n"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    output = subprocess.check_output([sys.executable, script], env=environment, text=True)
    assert output.splitlines() == ["page ran", "[1, 2]"]


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            run_all(abs, [1], f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_without_dask_the_remedy_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install"):
        run_all(abs, [1], "never contacted")
