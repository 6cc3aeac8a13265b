#!/usr/bin/env bash
# Prints the path of the tree-sitter command. Unless that is on the PATH in the right version, it
# is built once, into STACKLENS_TOOLS.
set -euo pipefail

VERSION=0.27.1
tools=${STACKLENS_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/stacklens-tools}

for candidate in "$(command -v tree-sitter || true)" "$tools/bin/tree-sitter"; do
  if [[ $("$candidate" --version 2>/dev/null) == "tree-sitter ${VERSION%.*}."* ]]; then
    echo "$candidate"
    exit
  fi
done

echo "Building tree-sitter into $tools, which takes a few minutes, once." >&2
CARGO_PROFILE_DEV_DEBUG=false cargo install tree-sitter-cli --version "$VERSION" --locked --debug --quiet --root "$tools"
echo "$tools/bin/tree-sitter"
