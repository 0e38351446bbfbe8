#!/bin/sh
# Tests inferred frames and verdicts against concrete runs and rewritings, and prints each failure as a shrunk program.
# Usage: scripts/soundness.sh [PROGRAMS [FIRST_SEED]]
set -eu
cd "$(dirname "$0")/.."
export SOUNDNESS_PROGRAMS="${1:-200000}" SOUNDNESS_SEED="${2:-0}" SOUNDNESS_HEAPS=500 SOUNDNESS_CLAUSES=10000
export SOUNDNESS_OBSERVATIONS="$SOUNDNESS_PROGRAMS" SOUNDNESS_REWRITINGS="$SOUNDNESS_PROGRAMS" SOUNDNESS_SECRETS="$SOUNDNESS_PROGRAMS"
exec cargo test --release --lib soundness:: -- --nocapture --test-threads 1
