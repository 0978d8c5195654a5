#!/usr/bin/env python3
"""Time whole zzstore processes, with a cold store, beside ZZPolyCalc, and compare their polynomials.

    scripts/benchmark.py --peer path/to/ZZPolyCalc [STRUCTURE ...]

A structure is a spec or a file. Both programs read a spec from the same XYZ file, long axis along z. For a file,
ZZPolyCalc gets an adjacency list in zzstore's order.
"""

import argparse
import json
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, dataclass
from pathlib import Path

STRUCTURES = ["flake:9,9,9", "flake:10,10,10", "tube:6,6,100", "flake:6,6,200", "tube:8,8,10"]
PEER_FLAGS = ["-s", "2097152", "-m", "52000000"]
ZZSTORE = [sys.executable, "-m", "zzstore"]


@dataclass
class Measurement:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def measure(command: list[str]) -> Measurement:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            sys.exit(f"{' '.join(command)} failed")
        output.seek(0)
        return Measurement(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output.read())


def peer_coefficients(xml: str) -> list[str]:
    return ["".join(digits.split()) for digits in re.findall(r"<coefficient>(.*?)</coefficient>", xml, re.DOTALL)]


def measure_peer(peer: Path, flags: list[str], file: Path) -> Measurement:
    resource.setrlimit(resource.RLIMIT_STACK, (resource.getrlimit(resource.RLIMIT_STACK)[1],) * 2)
    return measure([str(peer), *PEER_FLAGS, "-Q", *flags, str(file)])
