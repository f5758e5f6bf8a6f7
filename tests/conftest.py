"""Fixtures that several files use. Each imports what it needs, so that other tests start without it."""

import sys

import pytest


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """A local Dask cluster of two spawned workers."""
    from distributed import Client, LocalCluster

    options = {"dashboard_address": None, "worker_dashboard_address": None, "silence_logs": 50}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    folder = str(tmp_path_factory.mktemp("dask"))
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", local_directory=folder, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """An IPython shell in this process."""
    from IPython.core.interactiveshell import InteractiveShell
    from traitlets.config import Config

    # A shell puts its own namespace there, which spawned processes would then try to import.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    yield InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}), ipython_dir=str(tmp_path))
    InteractiveShell.clear_instance()
