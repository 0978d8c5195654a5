#!/bin/sh
# The ZZ polynomial of the flake O(K,K,N), from the closed form of its family, as one line of JSON.
#
#     examples/long_flake.sh [K [N [OPTIONS OF zzstore family]]] > flake.json
#     scripts/check_result.py flake.json
#
# The coefficients have degree K² in N, so K² + 1 members fix the formula, and four more check it.
set -eu
width=${1:-6}
length=${2:-1000}
shift $(($# < 2 ? $# : 2))
lines=$(zzstore family "flake:$width,$width,1..$((width * width + 5))" --formula --at "$length" --json "$@")
printf '%s\n' "$lines" | tail -n 1
