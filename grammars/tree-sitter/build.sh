#!/usr/bin/env bash
# Usage: build.sh PARSERS QUERIES
# Generates and compiles each grammar to PARSERS/NAME.so, and copies its queries to QUERIES/NAME.
set -euo pipefail

[ $# -eq 2 ] || { echo "usage: $0 PARSERS QUERIES" >&2; exit 2; }
here=$(cd "$(dirname "$0")" && pwd)
tree_sitter=$("$here/cli.sh")

for grammar in "$here"/*/grammar.js; do
  folder=$(dirname "$grammar")
  name=$(basename "$folder")
  mkdir -p "$1" "$2/$name"
  # ABI 14 is the newest that Helix 25.01 loads.
  (cd "$folder" && "$tree_sitter" generate --js-runtime native --abi 14)
  "${CC:-cc}" -shared -fPIC -O1 -I "$folder/src" -o "$1/$name.so.new" "$folder/src/parser.c"
  # A running editor keeps the old file, which must not change under it.
  mv "$1/$name.so.new" "$1/$name.so"
  cp "$folder"/queries/*.scm "$2/$name/"
done
