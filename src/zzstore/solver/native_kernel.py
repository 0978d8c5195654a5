"""The C++ kernel, behind the Kernel protocol."""

from importlib import import_module

import numpy as np
from numpy.typing import NDArray

from zzstore.solver.chain import Chain, Masks
from zzstore.solver.kernel import GAUGE, PROBE_POINT, UNLIMITED, Gauges, Rows, Slots, Stage, Stripe


class NativeKernel:
    name = "native"
    pace = 5_000_000

    def __init__(self, threads: int, vectors: bool = True) -> None:
        self._native = import_module("zzstore.solver._native").Kernel(threads)
        self._vectors = vectors

    def expand(
        self,
        chain: Chain,
        first: int,
        last: int,
        masks: Masks,
        *,
        unpruned: bool,
        max_fragments: int = UNLIMITED,
        max_bytes: int = UNLIMITED,
    ) -> tuple[Stage, Masks] | None:
        graph = chain.neighbours, chain.rings, chain.first_ring
        stage = self._native.expand(*graph, first, last, masks, unpruned, max_fragments, max_bytes)
        return None if stage is None else (stage, stage.take_masks().reshape(-1, chain.words))

    def gauge(self, stage: Stage, bottom: Gauges) -> Gauges:
        top = np.empty(len(stage.top_slots), dtype=GAUGE)
        self._native.gauge(stage, bottom.view(np.uint8), top.view(np.uint8), PROBE_POINT)
        return top

    def start(self, stage: Stage, work: Stripe, slots: Slots, lengths: NDArray[np.uint16]) -> None:
        self._native.start(stage, *work, slots, lengths)

    def load(self, work: Stripe, first: int, slots: Slots, page: Rows) -> None:
        self._native.load(*work, first, slots, page)

    def add(self, stage: Stage, work: Stripe, overhang: NDArray[np.uint8]) -> None:
        self._native.add(stage, *work, overhang, self._vectors)

    def gather(self, work: Stripe, slots: Slots, page: Rows) -> None:
        self._native.gather(*work, slots, page)
