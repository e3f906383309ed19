"""Whatever befalls a cluster, the wait ends in a clear error, and finished rows are kept."""

import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from os import _exit

import pytest
from distributed import Client, LocalCluster
from pytest import approx

import trussrel as tr
from trussrel.cli import cluster as cli_cluster
from trussrel.files.writing.journal import Journal
from trussrel.reliability.workers import dask_watch
from trussrel.reliability.workers import executors as workers

COMMANDS = {
    "run": [],
    "sweep": ["--vary", "m=4,5"],
    "calibrate": ["--for", "m", "--between", 3, 6, "--beta", 3],
}
OTHER_VERSIONS = {
    "a worker has trussrel 99.0": "import trussrel.version; trussrel.version.__version__ = '99.0'",
    # A package without modules. None in its place would break Python 3.15's own formatting of the error.
    "a worker cannot load its task": "import trussrel; trussrel.__path__ = []",
}


@pytest.fixture(autouse=True)
def impatient(monkeypatch, tmp_path):
    monkeypatch.setattr(dask_watch, "PATIENCE", 0.2)
    monkeypatch.setattr(workers, "_SECONDS_BETWEEN_CHECKS", 0.05)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def cluster():
    """Its scheduler and its workers are threads of this process."""
    places = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **places) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster.scheduler_address, set_as_default=False, timeout=1) as client:
        yield client


@pytest.fixture
def on_cluster(command, problems, cluster):
    def run(name):
        options = "--cov", 0.1, "--scheduler", cluster.scheduler_address
        return command(name, problems / "oscillator.toml", *COMMANDS[name], *options)

    return run


def resize(cluster, count):
    cluster.scale(count)
    cluster.sync(cluster._correct_state)


@contextmanager
def foreign_worker(cluster, client, setup, folder):
    script = f"{setup}; from distributed.cli.dask_worker import main; main()"
    options = ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard", "--local-directory", folder]
    arguments = [sys.executable, "-c", script, cluster.scheduler_address, *options]
    with subprocess.Popen(arguments, stderr=subprocess.DEVNULL) as process:
        try:
            client.wait_for_workers(1, timeout=120)
            yield
        finally:
            process.kill()


def margin(mean):
    return tr.Formula(tr.Normal("Z", mean, 1))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_scheduler_without_workers(on_cluster, name):
    done = on_cluster(name)
    assert done.status == 2 and "--scheduler: has no workers" in done.err and not done.out


@pytest.mark.parametrize("name", ["run", "calibrate"])
def test_every_worker_is_lost_after_the_start(on_cluster, cluster, monkeypatch, name):
    resize(cluster, 1)
    monkeypatch.setattr(cli_cluster, "_require_same_version", lambda client: resize(cluster, 0))
    done = on_cluster(name)
    assert done.status == 3 and done.err.startswith("error: the Dask scheduler has had no workers") and not done.out


def test_a_sweep_that_loses_every_worker_keeps_its_rows(command, problems, cluster, monkeypatch, tmp_path):
    save, submit, sent = Journal.__setitem__, workers._submit, []

    def only_the_first_can_run(executor, call):
        executor._kwargs["resources"] = {"unheard of": 1} if sent else None
        sent.append(call)
        return submit(executor, call)

    def save_and_lose_the_worker(journal, key, row):
        save(journal, key, row)
        resize(cluster, 0)

    resize(cluster, 1)
    sweep = "sweep", problems / "three_bar.toml", "--vary", "load=4,5,6", "--csv", tmp_path / "out.csv", "--json", "-"
    with monkeypatch.context() as patch:
        patch.setattr(workers, "_submit", only_the_first_can_run)
        patch.setattr(Journal, "__setitem__", save_and_lose_the_worker)
        done = command(*sweep, "--scheduler", cluster.scheduler_address)
    assert done.status == 3 and "no workers" in done.err and "The finished rows (1) are kept" in done.err
    assert not (tmp_path / "out.csv").exists()
    resumed = command(*sweep)
    assert "resuming with 1 finished" in resumed.err and resumed.json["rows"] == command(*sweep).json["rows"]


@pytest.mark.parametrize("says", OTHER_VERSIONS)
def test_a_worker_of_another_version(on_cluster, cluster, client, monkeypatch, tmp_path, says):
    monkeypatch.setattr(dask_watch, "PATIENCE", 60)
    with foreign_worker(cluster, client, OTHER_VERSIONS[says], tmp_path):
        done = on_cluster("run")
        assert done.status == 2 and "not all of its workers have trussrel" in done.err
        monkeypatch.setattr(cli_cluster, "_require_same_version", lambda client: None)  # as if it had joined later
        for name in COMMANDS:
            done = on_cluster(name)
            assert done.status == 3 and says in done.err and not done.out
        with pytest.raises(tr.AnalysisError, match=says):
            tr.sweep(margin, {"mean": [1]}, executor=client.get_executor())


def test_an_executor_from_python_without_workers_and_then_without_a_scheduler(cluster, client):
    executor = client.get_executor(pure=False)
    with pytest.raises(tr.AnalysisError, match="no workers"):
        tr.sweep(margin, {"mean": [1, 2]}, executor=executor)
    with pytest.raises(tr.AnalysisError, match="connection to the Dask scheduler is lost"):
        tr.sweep(margin, {"mean": [1, 2]}, executor=executor, progress=lambda *_: cluster.close())


def test_workers_on_order_are_waited_for(cluster, monkeypatch):
    checks = []

    def on_order(cluster):
        checks.append(None)
        if len(checks) == 10:  # well beyond its patience
            resize(cluster, 1)
        return {"a job in the queue"}

    with Client(cluster, set_as_default=False) as client:
        monkeypatch.setattr(LocalCluster, "requested", property(on_order))
        study = tr.sweep(lambda mean: margin(mean), {"mean": [1, 2]}, executor=client.get_executor())
    assert study.values() == approx([1, 2])


def ends_its_process(mean):
    return margin(mean) if mean == 1 else _exit(1)


def test_a_local_process_that_dies_leaves_the_finished_rows():
    saved = {}
    with ProcessPoolExecutor(1, get_context("spawn")) as pool, pytest.raises(tr.AnalysisError, match="were lost"):
        tr.sweep(ends_its_process, {"mean": [1, 2]}, saved=saved, executor=pool)
    assert [row["system"]["beta"] for row in saved.values()] == approx([1])


def test_an_executor_that_has_been_shut_down():
    (pool := ThreadPoolExecutor(1)).shutdown()
    with pytest.raises(tr.InputError, match="shut down"):
        tr.sweep(margin, {"mean": [1]}, executor=pool)
