"""Finished polynomials: their products, and their records in the store."""

from __future__ import annotations

import time
from collections.abc import Sequence

from zzstore.molecule import Molecule
from zzstore.runs.workspace import Workspace
from zzstore.store.records import PART, RESULT, Record, shortest_bytes

# Timed on 1,500 small flakes, and rounded up.
_SECONDS_A_BIT_OF_PRODUCT = 2e-8


def product(factors: list[list[int]]) -> list[int]:
    """Multiply polynomials with no negative coefficient, each packed into one integer."""
    if len(factors) < 2:
        return factors[0] if factors else [1]
    import gmpy2

    left, right = product(factors[: len(factors) // 2]), product(factors[len(factors) // 2 :])
    if not (covers := sum(left) * sum(right)):
        return [0]
    # No coefficient exceeds the value at 1, so none can spill into the next.
    bits = covers.bit_length()
    return [int(value) for value in gmpy2.unpack(gmpy2.pack(left, bits) * gmpy2.pack(right, bits), bits)]


def seconds_to_multiply(factors: list[list[int]]) -> float:
    bits = sum(map(len, factors)) * sum(sum(factor).bit_length() for factor in factors)
    return bits * _SECONDS_A_BIT_OF_PRODUCT if len(factors) > 1 else 0.0


class Polynomials:
    """A part is one fragment's polynomial. A result names the parts whose product is a molecule's polynomial."""

    def __init__(self, space: Workspace) -> None:
        self._space = space

    def part(self, key: bytes) -> list[int] | None:
        record = self._get(PART + key)
        return None if record is None else [int.from_bytes(value, "little") for value in record["coefficients"]]

    def result(self, key: bytes) -> tuple[list[int], str] | None:
        """Its coefficients, and the method that found them."""
        if (record := self._get(RESULT + key)) is None:
            return None
        parts = [self.part(part) for part in record["parts"] or []]
        if None in parts:
            return None
        if self._space.store:
            self._space.store.mark_used(RESULT + key)
        coefficients = [0] if record["parts"] is None else product(list(filter(None, parts)))
        return coefficients, record.get("method", "fragments")

    def put_part(self, key: bytes, atoms: int, coefficients: Sequence[int]) -> None:
        if store := self._space.writable_store:
            packed = [shortest_bytes(value) for value in coefficients]
            store.put(PART + key, {"atoms": atoms, "coefficients": packed})

    def put_result(
        self, key: bytes, molecule: Molecule, parts: list[bytes], coefficients: Sequence[int], method: str
    ) -> None:
        if store := self._space.writable_store:
            has_cover = any(coefficients)
            record = {
                "name": molecule.name,
                "atoms": len(molecule),
                "parts": parts if has_cover else None,
                "clar_number": len(coefficients) - 1 if has_cover else None,
                "method": method,
                "time": time.time(),
                "uses": 1,
            }
            store.put(RESULT + key, record)

    def _get(self, key: bytes) -> Record | None:
        record = self._space.read(key)
        self._space.hot.counts["misses" if record is None else "disk_hits"] += 1
        return record
