#!/bin/bash
# Compiles test/programs into the folder $1. The tests that run a fuzzer build it themselves.
set -euo pipefail
out=$1
mkdir -p "$out"/{bin,lib}

compile() {
  cc -O1 -Wall -Wextra -Werror -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -pthread -Wl,--as-needed "$@"
}

for file in "$(dirname "$0")"/../programs/*.c; do
  name=$(basename "$file" .c)
  case $name in
  fuzz-*) ;;
  nss-*) compile -shared -fPIC -o "$out/lib/libnss_${name#nss-}.so.2" "$file" ;;
  *) compile -o "$out/bin/$name" "$file" -lfuse ;;
  esac
done
