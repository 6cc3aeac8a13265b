#!/usr/bin/env bash
# Usage: run.sh [SECONDS [TARGET…]]
# Fuzzes each target, by default all for ten minutes each. Findings go to artifacts/.
set -euo pipefail

cd "$(dirname "$0")"
seconds=${1:-600}
command -v cargo-fuzz >/dev/null || cargo install cargo-fuzz --locked
read -ra targets <<<"${*:2}"
[ ${#targets[@]} -gt 0 ] || mapfile -t targets < <(cargo fuzz list --fuzz-dir .)

for target in "${targets[@]}"; do
  mkdir -p "corpus/$target"
  case $target in
  settings) cp ../../examples/stacklens.toml "corpus/$target" ;;
  formatter) cp ../../examples/{bitcoin,coinrelay,loopscript,slotvm}/* "corpus/$target" ;;
  *) cp ../../examples/"$target"/* "corpus/$target" ;;
  esac
  if [ -d "../cases/$target" ]; then
    cat ../cases/"$target"/* | sed 's/# => .*//' | csplit --quiet --digits 4 --prefix "corpus/$target/case" - '/^# ==== /' '{*}'
  fi
  # There is no unsafe code to watch, and without a sanitizer the stable toolchain will do.
  cargo fuzz run --fuzz-dir . --sanitizer none --codegen-units 16 "$target" -- \
    -max_total_time="$seconds" -max_len=2048 -timeout=20 -rss_limit_mb=2048 -print_final_stats=1
done
