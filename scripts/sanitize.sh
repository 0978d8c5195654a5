#!/usr/bin/env bash
# Run the kernels' tests under AddressSanitizer with UBSan, then under ThreadSanitizer. Needs GCC on Linux.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
python3 -m venv "$scratch/venv"
python=$scratch/venv/bin/python
"$python" -m pip install --quiet pytest hypothesis networkx rdkit

sanitize() {
    local sanitizers=$1 runtime=$2
    echo "== $sanitizers"
    "$python" -m pip uninstall --quiet --yes zzstore 2>/dev/null
    ZZSTORE_REQUIRE_NATIVE=1 "$python" -m pip install --quiet . -C cmake.define.ZZSTORE_SANITIZE="$sanitizers"
    # Python itself is not instrumented, so the runtime must be loaded first, and its own leaks are not ours.
    # ThreadSanitizer needs a fixed address layout.
    setarch --addr-no-randomize env \
        LD_PRELOAD="$(g++ -print-file-name="$runtime") $(g++ -print-file-name=libstdc++.so)" \
        ASAN_OPTIONS=detect_leaks=0 TSAN_OPTIONS=halt_on_error=1 OPENBLAS_NUM_THREADS=1 \
        "$python" -m pytest --quiet --capture=sys -k "not 4300" \
        tests/kernel/test_kernel.py tests/solver/test_polynomials.py tests/analysis/test_shares.py \
        tests/layers/test_method.py \
        tests/sweep/test_symmetric_sweep.py tests/sweep/test_memory.py::test_narrow_stripes_and_short_stages
}

sanitize address,undefined libasan.so
sanitize thread libtsan.so
