"""The number of threads follows a container's CPU quota."""

import math

import pytest

from pricing import InputError
from pricing._base import cores


@pytest.mark.parametrize(
    ("groups", "files", "quota"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 1.5),
        ("0::/", {"cpu.max": "max 100000"}, math.inf),
        ("0::/pod/one", {"pod/cpu.max": "50000 100000", "pod/one/cpu.max": "max 100000"}, 0.5),
        (
            "3:memory:/a\n2:cpu,cpuacct:/outside",
            {"cpu,cpuacct/cpu.cfs_quota_us": "300000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            3,
        ),
        (
            "2:cpuacct,cpu:/docker/one",
            {"cpu,cpuacct/cpu.cfs_quota_us": "200000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            2,
        ),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, math.inf),
    ],
)
def test_quotas_of_either_version(tmp_path, groups, files, quota):
    placed = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (placed | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cores.cpu_quota(tmp_path) == quota


def test_the_setting_stands_over_the_quota(monkeypatch):
    monkeypatch.setattr(cores, "cpu_quota", lambda: 0.5)
    assert cores.available_cores() == 1
    monkeypatch.setenv("MUTUALIS_THREADS", "7")
    assert cores.available_cores() == 7
    monkeypatch.setenv("MUTUALIS_THREADS", "0")
    with pytest.raises(InputError, match="MUTUALIS_THREADS"):
        cores.available_cores()
