"""The limits of containers and batch jobs, on made-up /proc and /sys trees."""

import os

import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

from ase_mosf.job import resources, running

GB = 10**9
VERSION_2 = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
NO_LIMIT_1 = 9223372036854771712


def version_1(controllers, top="/"):
    return f"33 32 0:30 {top} /sys/fs/cgroup/{controllers} rw - cgroup cgroup rw,{controllers}\n"


def machine(root, groups, mounts, files):
    """64 GB are free. The files lie below /sys/fs/cgroup."""
    contents = {
        "proc/meminfo": "MemTotal: 99000000 kB\nMemAvailable:   62500000 kB\n",
        "proc/self/cgroup": groups,
        "proc/self/mountinfo": "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n" + mounts,
    } | {f"sys/fs/cgroup/{name}": f"{text}\n" for name, text in files.items()}
    for name, text in contents.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.fixture(autouse=True)
def forty_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(40)), raising=False)


def test_a_slurm_step_under_version_2(tmp_path):
    files = {
        "slurm/memory.max": 50 * GB,
        "slurm/job_7/memory.max": 8 * GB,
        "slurm/job_7/memory.stat": f"anon {2 * GB}\nfile {5 * GB}\nshmem {GB}\nanon_thp 5",
        "slurm/job_7/cpu.max": "250000 100000",
        "slurm/job_7/step_0/memory.max": "max",
        "slurm/job_7/step_0/cpu.max": "max 100000",
        "slurm/job_7/step_0/cpuset.cpus": "",
        "slurm/job_8/memory.max": GB,
    }
    root = machine(tmp_path, "0::/slurm/job_7/step_0\n", VERSION_2, files)
    assert (resources.free_memory(root), resources.cores(root)) == (5 * GB, 3)


def test_a_slurm_step_under_version_1(tmp_path):
    files = {
        "memory/memory.limit_in_bytes": NO_LIMIT_1,
        "memory/slurm/job_7/memory.limit_in_bytes": 4 * GB,
        "memory/slurm/job_7/memory.stat": f"rss 0\ntotal_cache {GB}\ntotal_rss {GB}",
        "memory/slurm/job_7/step_0/memory.limit_in_bytes": NO_LIMIT_1,
        "cpu,cpuacct/cpu.cfs_quota_us": -1,
        "cpu,cpuacct/cpu.cfs_period_us": 100000,
        "cpuset/cpuset.cpus": "0-39",
        "cpuset/slurm/job_7/cpuset.cpus": "0-3,8,20-21",
    }
    groups = "5:memory:/slurm/job_7/step_0\n3:cpu,cpuacct:/\n2:cpuset:/slurm/job_7\n0::/\n"
    mounts = "".join(map(version_1, ["memory", "cpu,cpuacct", "cpuset"]))
    root = machine(tmp_path, groups, mounts, files)
    assert (resources.free_memory(root), resources.cores(root)) == (3 * GB, 7)


@pytest.mark.parametrize("top", ["/docker/a b", "/", "/elsewhere"])
def test_a_container_that_mounts_its_own_group(tmp_path, top):
    files = {
        "memory/memory.limit_in_bytes": 6 * GB,
        "memory/memory.stat": f"hierarchical_memory_limit {2 * GB}\ntotal_rss {GB}",
        "cpu,cpuacct/cpu.cfs_quota_us": 50000,
        "cpu,cpuacct/cpu.cfs_period_us": 100000,
    }
    mounts = "".join(version_1(c, top.replace(" ", r"\040")) for c in ["memory", "cpu,cpuacct"])
    root = machine(tmp_path, "5:memory:/docker/a b\n3:cpu,cpuacct:/docker/a b\n", mounts, files)
    assert (resources.free_memory(root), resources.cores(root)) == (GB, 1)


def test_a_group_below_an_unusual_mount(tmp_path):
    mounts = "30 23 0:26 /pod /sys/fs/cgroup/my\\040tree rw - cgroup2 none rw\n"
    files = {"my tree/app/memory.high": 3 * GB, "my tree/app/memory.current": GB}
    assert resources.free_memory(machine(tmp_path, "0::/pod/app\n", mounts, files)) == 2 * GB


def test_without_limits_or_with_unreadable_ones_the_machine_decides(tmp_path):
    files = {"memory.max": "", "cpu.max": "many", "cpuset.cpus.effective": "?"}
    root = machine(tmp_path, "nonsense\n", "also - \n", files)
    assert (resources.free_memory(root), resources.cores(root)) == (64 * GB, 40)
    assert resources.free_memory(tmp_path / "no Linux") > 1e8


def test_ulimit_binds_each_process_alone(tmp_path):
    root = machine(tmp_path, "0::/\n", VERSION_2, {})
    (root / "proc/self/limits").write_text(f"Max address space   {3 * GB}   unlimited   bytes\n")
    (root / "proc/self/status").write_text("VmSize:\t 1000 kB\n")
    assert resources.free_memory(root) == 3 * GB - 1024000
    assert resources.shared_memory(root) == 64 * GB


@given(st.lists(st.none() | st.integers(1, 99), min_size=1, max_size=5))
def test_the_tightest_ancestor_binds(tmp_path_factory, limits):
    files = {}
    for depth, limit in enumerate(limits):
        files["g/" * depth + "memory.max"] = limit * GB if limit else "max"
        files["g/" * depth + "cpu.max"] = f"{limit * 1000 if limit else 'max'} 1000"
    path = "/".join(["g"] * (len(limits) - 1))
    root = machine(tmp_path_factory.mktemp("tree"), f"0::/{path}\n", VERSION_2, files)
    stated = [limit for limit in limits if limit]
    assert resources.free_memory(root) == min([64, *stated]) * GB
    assert resources.cores(root) == min([40, *stated])


@pytest.mark.parametrize(("quota", "threads"), [(1, 1), (8, 2), (None, 2)])
def test_a_quota_lowers_the_threads_of_a_large_job(quota, threads, monkeypatch):
    monkeypatch.setattr(running, "_quota", lambda: quota)
    with threadpool_limits(2), running.running(orbitals=1000):
        found = {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
    assert found == {threads}
