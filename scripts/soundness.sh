#!/bin/sh
# Tests inferred frames against concrete runs, and prints each missed write as a shrunk fixture.
# Usage: scripts/soundness.sh [PROGRAMS [FIRST_SEED]]
set -eu
cd "$(dirname "$0")/.."
export SOUNDNESS_PROGRAMS="${1:-200000}" SOUNDNESS_SEED="${2:-0}" SOUNDNESS_HEAPS=500 SOUNDNESS_CLAUSES=10000
exec cargo test --release --lib soundness:: -- --nocapture --test-threads 1
