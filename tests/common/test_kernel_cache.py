import runpy

import pytest
from numba.core import config

KERNEL = (
    "from drdp_tasks.common.arrays import compiled\n@compiled\ndef twice(x):\n    return 2 * x\n"
)


@pytest.fixture
def start(tmp_path, monkeypatch):
    """As a new process would."""
    monkeypatch.setattr(config, "CACHE_DIR", "")
    (tmp_path / "kernel.py").write_text(KERNEL)
    return lambda: runpy.run_path(str(tmp_path / "kernel.py"), run_name="tests")["twice"]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_cache_that_a_power_cut_has_emptied_is_made_again(start, tmp_path, ending):
    start()(1)
    [file] = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(b"")
    first, second = start(), start()
    assert (first(2), second(3)) == (4, 6)
    assert not first.stats.cache_hits and second.stats.cache_hits


def test_without_a_folder_to_write_to(start, tmp_path, monkeypatch):
    """Files in the folders' places stop root too."""
    (tmp_path / "__pycache__").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "kernel.py"))
    assert start()(2) == 4 and not list(tmp_path.rglob("*.nbi"))
