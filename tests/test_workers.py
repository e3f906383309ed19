"""The same seed gives the same answer with any workers, and losing one loses nothing."""

import os
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from types import SimpleNamespace

import pytest
from distributed import Client, LocalCluster
from pytest import approx

import trussrel as tr
from trussrel.cli import cluster as cli_cluster
from trussrel.reliability.workers.executors import spread


def same(found, wanted):
    return (found["pf"], found["cov"]) == approx((wanted["pf"], wanted["cov"]), rel=1e-9)


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("name", ["tower_12_sway", "beam_buckling", "oscillator"])
def test_any_executor_gives_the_same_answer(problems, processes, name):
    problem = tr.load(problems / f"{name}.toml")
    wanted = vars(problem.analyze(cov=0.04).system)
    with ThreadPoolExecutor(3) as threads:
        assert all(same(vars(problem.analyze(cov=0.04, executor=e).system), wanted) for e in (threads, processes))


def test_a_function_that_cannot_travel_is_refused(processes):
    check = tr.Formula(lambda a, b: 3 - a * b, [tr.Normal(name, 1, 0.3) for name in "ab"])
    with pytest.raises(tr.InputError, match="cannot send"):
        tr.analyze(check, executor=processes)


def margin(mean):
    return tr.Formula(tr.Normal("Z", mean, 1))


def faulty(mean):
    raise AttributeError("no pickle here")


def test_a_function_that_the_workers_lack_is_named_as_the_cause(processes, monkeypatch):
    def added_later(a=1.0, b=1.0, mean=3.0):
        return 3 - a * b

    added_later.__qualname__ = "added_later"
    monkeypatch.setitem(globals(), "added_later", added_later)
    with pytest.raises(tr.AnalysisError, match=r"a worker cannot load its task .*added_later"):
        tr.sweep(added_later, {"mean": [3]}, executor=processes)
    with pytest.raises(tr.AnalysisError, match=r"a worker cannot load its task .*added_later"):
        list(spread(processes, added_later, [1.0]))
    assert tr.sweep(margin, {"mean": [3]}, executor=processes).values() == approx([3])


def test_only_a_failure_to_send_is_called_one(processes):
    with pytest.raises(AttributeError, match="no pickle here"):
        tr.sweep(faulty, {"mean": [3]}, executor=processes)
    for task in (lambda item: item, partial(max, threading.Lock())):
        with pytest.raises(tr.InputError, match="cannot send"):
            list(spread(processes, task, [1]))


def test_windows_takes_fewer_jobs(monkeypatch):
    monkeypatch.setattr(cli_cluster, "sys", SimpleNamespace(platform="win32"))
    with pytest.raises(tr.InputError, match="up to 61 local"), cli_cluster.workers(62, None):
        pass


def test_jobs(command, problems, tmp_path):
    arguments = (
        "sweep",
        problems / "load_sequence.toml",
        "--vary",
        "safety=3:4:3",
        "--json",
        "-",
        "--csv",
        tmp_path / "a.csv",
    )
    assert command(*arguments, "--jobs", 2).json["rows"] == command(*arguments).json["rows"]


@pytest.mark.long
def test_a_cluster_loses_nothing_when_a_worker_is_killed(command, problems, tmp_path):
    run = "run", problems / "footbridge.toml", "--json", "-"
    sweep = (
        "sweep",
        problems / "footbridge.toml",
        "--vary",
        "intact=0.8:1:12",
        "--csv",
        tmp_path / "out.csv",
        "--json",
        "-",
    )
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        worker = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--host", "127.0.0.1"]
        worker += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--local-directory", tmp_path / "dask"]
        workers = [subprocess.Popen(worker, stderr=subprocess.DEVNULL, env=os.environ) for _ in range(2)]
        journal, rows_at_the_kill = tmp_path / "out.csv.partial", []

        def kill_one_mid_run():
            deadline = time.monotonic() + 120
            while not journal.exists() and time.monotonic() < deadline:
                time.sleep(0.01)
            workers[0].kill()
            rows_at_the_kill.append(len(journal.read_text().splitlines()) - 1)

        try:
            client.wait_for_workers(2, timeout=120)
            system = command(*run, "--scheduler", cluster.scheduler_address).json["system"]
            (killer := threading.Thread(target=kill_one_mid_run)).start()
            rows = command(*sweep, "--scheduler", cluster.scheduler_address).json["rows"]
            killer.join()
        finally:
            for process in workers:
                process.kill()
                process.wait()
    assert rows_at_the_kill[0] < 10 and same(system, command(*run).json["system"])
    assert all(same(a["system"], b["system"]) for a, b in zip(rows, command(*sweep).json["rows"], strict=True))


def test_an_unreachable_scheduler_is_a_clear_error(command, problems):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        done = command("run", problems / "three_bar.toml", "--scheduler", f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert done.status == 2 and "no Dask scheduler answers" in done.err
