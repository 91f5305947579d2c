import pytest

from tourproof.hybrid import machine
from tourproof.hybrid.limits import Limits

MB = 1 << 20


@pytest.fixture
def groups(monkeypatch, file, tmp_path):
    """Control groups of our own making, on a machine with 64 cores."""

    def install(memberships, files):
        for name, content in files.items():
            file(f"{content}\n", f"groups/{name}")
        monkeypatch.setattr(machine, "_MEMBERSHIPS", file(memberships))
        monkeypatch.setattr(machine, "_GROUPS", tmp_path / "groups")
        monkeypatch.setattr("os.cpu_count", lambda: 64)
        monkeypatch.setattr("psutil.Process.cpu_affinity", lambda _: range(48), raising=False)

    return install


def test_the_tightest_of_nested_groups_counts(groups):
    files = {
        "batch/memory.max": 600 * MB,
        "batch/cpu.max": "250000 100000",
        "batch/job/memory.max": "max",
        "batch/job/cpu.max": "max 100000",
        "batch/job/step/memory.max": 900 * MB,
        "other/memory.max": MB,
    }
    groups("0::/batch/job/step\n", files)
    assert (Limits().workers_here(), Limits().memory_here()) == (3, 300 * MB)
    assert Limits.of(memory_limit="8GB").memory_here() == 600 * MB


def test_groups_of_version_1(groups):
    files = {
        "memory/memory.limit_in_bytes": 2**63 - 4096,
        "memory/job/memory.limit_in_bytes": 500 * MB,
        "cpu/cpu.cfs_quota_us": -1,
        "cpu/cpu.cfs_period_us": 100000,
        "cpu/job/cpu.cfs_quota_us": 50000,
        "cpu/job/cpu.cfs_period_us": 100000,
    }
    groups("4:memory:/job\n2:cpu,cpuacct:/job\n0::/\n", files)
    assert (machine.available_cores(), machine.available_memory()) == (1, 500 * MB)


def test_a_container_sees_its_group_as_the_root(groups):
    groups("0::/docker/abc\n", {"memory.max": 700 * MB})
    assert (machine.available_cores(), machine.available_memory()) == (48, 700 * MB)
