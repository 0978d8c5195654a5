"""Runs that outgrow their memory."""

import resource
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from support import expected, run, run_json, stop_in_the_ascent

import zzstore
from zzstore.runs import budget, machine
from zzstore.store.hot import HotTier, least_recently_used, score
from zzstore.store.spill import Spill


def digits(result):
    return result.to_dict()["coefficients"]


@pytest.mark.parametrize("kernel", ["native", "python"])
@pytest.mark.parametrize("eviction", ["score", "lru"])
def test_a_hot_tier_that_evicts_everything(store, kernel, eviction):
    result = zzstore.solve("tube:4,4,20", store=store, memory=1, kernel=kernel, eviction=eviction)
    assert digits(result) == expected("tube:4,4,20")
    stats = zzstore.inspect(store)["stats"]
    assert stats["evictions"] > 10
    assert stats["disk_hits"] > 10
    assert [path.name for path in (store / "live").iterdir()] == ["users"]


@pytest.mark.parametrize("spec", ["flake:8,8,8", "tube:6,6,60"])
def test_narrow_stripes_and_short_stages(spec):
    assert digits(zzstore.solve(spec, store=False, memory="2M", method="fragments")) == expected(spec)


def test_a_checkpoint_goes_on_with_less_memory(store, monkeypatch):
    stop_in_the_ascent("flake:8,8,8", store, threads=3)
    monkeypatch.setattr(budget, "MOST_OVERDRAFT", 0)
    assert digits(zzstore.resume(store=store, memory="7M", threads=1)) == expected("flake:8,8,8")


def test_memory_too_small_for_the_masks_is_an_error_that_says_how_much(monkeypatch):
    monkeypatch.setattr(budget, "MOST_OVERDRAFT", 0)
    with pytest.raises(zzstore.TooLargeError, match=r"does not fit in --memory 1 MiB: it needs \d"):
        zzstore.solve("flake:8,8,8", store=False, memory="1M", method="fragments")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_bounds_the_process():
    def peak_anonymous_megabytes(memory):
        arguments = ["solve", "tube:9,9,30", "--no-store", "--order", "zyx", "--threads", "1", "--memory", memory]
        with subprocess.Popen([sys.executable, "-m", "zzstore", *arguments], stdout=subprocess.DEVNULL) as process:
            peak = 0
            while process.poll() is None:
                with open(f"/proc/{process.pid}/status") as status:
                    peak = max([peak, *(int(line.split()[1]) for line in status if line.startswith("RssAnon"))])
                try:
                    process.wait(0.01)
                except subprocess.TimeoutExpired:
                    continue
        assert process.returncode == 0
        return peak / 1024

    assert peak_anonymous_megabytes("32M") < 32 + 60 < peak_anonymous_megabytes("2G")


def test_an_address_space_limit_is_respected(store):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (600 << 20, 600 << 20))

    assert run_json("solve", "tube:6,6,80", "--store", store, preexec_fn=limit)["coefficients"] == expected(
        "tube:6,6,80"
    )
    refused = run("solve", "flake:11,11,11", "--order", "zyx", "--store", store, "--memory", "20G", preexec_fn=limit)
    assert refused.returncode == 1
    assert "refused more memory" in refused.stderr


def test_the_default_follows_the_tightest_cgroup_above_the_process(tmp_path, monkeypatch):
    (tmp_path / "job/step").mkdir(parents=True)
    (tmp_path / "job/memory.max").write_text("200000000\n")
    (tmp_path / "job/step/memory.max").write_text("max\n")
    (tmp_path / "own").write_text("0::/job/step\n")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_OWN_CGROUPS", tmp_path / "own")
    assert machine.default_memory() == 100_000_000


@pytest.mark.parametrize(("policy", "evicted"), [(score, "small"), (least_recently_used, "large")])
def test_the_score_keeps_large_fragments_that_lru_would_drop(store, policy, evicted):
    hot = HotTier(250, Spill(store), policy)
    pages = {}
    for value, (name, atoms) in enumerate([("large", 100), ("small", 10), ("new", 50)]):
        hot.clock += 1000
        pages[name] = hot.put(np.full(100, value, dtype=np.uint8), atoms)
    assert [name for name, page in pages.items() if page.spilled] == [evicted]
    assert [hot.get(page)[0] for page in pages.values()] == [0, 1, 2]
    assert hot.counts == Counter(hot_hits=2, disk_hits=1, evictions=1, bytes_spilled=100)
    hot.clear()
