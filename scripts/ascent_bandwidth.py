#!/usr/bin/env python3
"""Compare the bytes a second that the ascent's additions move with what memory gives: ascent_bandwidth.py [SPEC]

The ascent's bytes are an estimate: each fragment reads three rows and writes one, whose mean length is taken from the
cuts above and below its stage. Memory is measured by summing large arrays with numpy, on the same threads.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import zzstore
from zzstore.kernel.native_kernel import NativeKernel
from zzstore.runs.machine import default_threads

ROW_END_BYTES = 48  # half a block of padding, and a block of zeros
ARRAY_WORDS = 1 << 26


def ascent_rate(spec: str) -> float:
    bound, add = NativeKernel.bound, NativeKernel.add
    moved = seconds = mean_length = longest = 0.0

    def noting_bound(kernel, stage, bottom):
        nonlocal mean_length, longest
        top = bound(kernel, stage, bottom)
        mean_length, longest = (top["length"].mean() + bottom["length"].mean()) / 2, top["length"].max()
        return top

    def timed_add(kernel, stage, work, overhang):
        nonlocal moved, seconds
        start = time.perf_counter()
        add(kernel, stage, work, overhang)
        seconds += time.perf_counter() - start
        _, coefficients, width = work.rows.shape
        moved += 4 * stage.fragments * (coefficients / longest * mean_length * width + ROW_END_BYTES)

    NativeKernel.bound, NativeKernel.add = noting_bound, timed_add
    zzstore.solve(spec, store=False)
    return moved / seconds


def memory_rate() -> float:
    arrays = [np.ones(ARRAY_WORDS, dtype=np.uint64) for _ in range(default_threads())]
    rates = []
    with ThreadPoolExecutor(len(arrays)) as pool:
        for _ in range(9):
            start = time.perf_counter()
            list(pool.map(np.sum, arrays))
            rates.append(sum(array.nbytes for array in arrays) / (time.perf_counter() - start))
    return float(np.median(rates))


if __name__ == "__main__":
    ascent, memory = ascent_rate(sys.argv[1] if sys.argv[1:] else "flake:10,10,10"), memory_rate()
    print(f"ascent {ascent / 1e9:.1f} GB/s, memory {memory / 1e9:.1f} GB/s: {ascent / memory:.0%}")
