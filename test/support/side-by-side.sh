#!/bin/bash
# side-by-side.sh COUNT JEST...: runs that jest command in COUNT sandboxes, which share the files out.
set -euo pipefail
# shellcheck source=packaging/sandbox/common.sh
. "$(dirname "$0")/../../packaging/sandbox/common.sh"
count=$1
shift

# Outside the trees that each sandbox has to itself.
results=$(mktemp -d -p /tmp fusegate-tests.XXXXXX)
trap 'rm -rf "$results"' EXIT
export FUSEGATE_TAKEN=$results/taken
mkdir "$FUSEGATE_TAKEN"
# Whatever has to be fetched or built is, once, and a failure to do so is shown once.
bash test/support/sandbox.sh true

# Shows jest's report of each file as it comes, and keeps its summary for the end.
run_one() {
  local name=$results/$1
  shift
  bash test/support/sandbox.sh "$@" --runner=./test/support/shared-runner.js \
    --json --outputFile="$name.json" 2>&1 |
    sed -u -e '/^Test results written to/d' -e "/^\(Summary of all failing tests\|Test Suites:\)/,\$ {w $name.summary" -e 'd}'
}

# The shell makes background commands deaf to Ctrl-C, so it is passed on.
set -m
pids=()
for index in $(seq "$count"); do
  run_one "$index" "$@" </dev/null >&2 &
  pids+=($!)
done
set +m
trap 'kill -KILL -- "${pids[@]/#/-}" 2>/dev/null; exit 130' INT TERM HUP

status=0
for pid in "${pids[@]}"; do wait "$pid" || status=1; done
for index in $(seq "$count"); do
  printf '\nSandbox %s of %s:\n' "$index" "$count"
  cat "$results/$index.summary"
done >&2
node test/support/total.js "$results"/*.json || status=1
exit $status
