#!/bin/bash
# `npm run lint`: the linters on all code, and the compiler on the source.
set -euo pipefail
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/../packaging/sandbox/common.sh"
cd "$ROOT"
PATH=$ROOT/node_modules/.bin:$PATH

LINTERS=("${BUILD_TOOLS[@]}" clang-format clang-tidy libclang-rt-dev shellcheck libfuse-dev)
need_modules
if ! host_has "${LINTERS[@]}"; then
  [ "$(id -u)" = 0 ] || fail "run this with sudo, or first: sudo apt-get install ${LINTERS[*]}"
  in_turn need_layer lint "${LINTERS[@]}"
  in_sandbox bash test/lint.sh
  exit
fi
in_turn build_deb # for the generated header and the compiler's flags

set -x
tsc
tsc -p tsconfig.language.json
tsc -p tsconfig.engine.json
eslint --max-warnings 0
prettier --check --log-level warn '**/*.{ts,js,mjs,json}'
shellcheck -x .ci/run packaging/*/*.sh packaging/debian/{config,p*} packaging/files/*.bash test/*.sh test/*/*.sh
clang-format --dry-run --Werror native-helper/{*,*/*}/*.[ch] test/{programs,engine,guards}/*.[ch]
mapfile -t flags <build/include/compile_flags.txt
printf '%s\n' native-helper/{*,*/*}/*.c test/{programs,guards}/*.c |
  xargs -P "$(nproc)" -I {} clang-tidy --quiet {} -- "${flags[@]}" -D_FILE_OFFSET_BITS=64 2>&1 |
  { grep -v 'warnings\? generated' || true; }
