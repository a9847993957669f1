# shellcheck shell=bash
# Set-up shared by `npm start`, `npm test`, `npm run bench` and CI. Source it.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
SANDBOX=$ROOT/packaging/sandbox
export DEBIAN_FRONTEND=noninteractive
export PATH=$PATH:/usr/sbin:/sbin

fail() {
  echo "fusegate: $*" >&2
  exit 2
}

need_root() {
  [ "$(id -u)" = 0 ] || fail "this makes namespaces and mounts, so it needs root; run it with sudo"
  command -v apt-get >/dev/null || fail "this needs Debian or a derivative; see docs/install.md"
}

# Runs a command, and shows what it printed only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1 </dev/null) || fail "'$*' failed:"$'\n'"$output"
}

# What root makes in a checkout should belong to whoever owns the checkout.
hand_back() {
  [ "$(id -u)" != 0 ] || chown -hR --reference="$ROOT" "$@"
}

# Compilers and linters go on the host. FUSE programs never do: they would bring fuse3.
need_host_packages() {
  local name missing=()
  for name; do
    dpkg-query -W -f '${Status}' "$name" 2>/dev/null | grep -q 'ok installed' || missing+=("$name")
  done
  [ ${#missing[@]} != 0 ] || return 0
  [ "$(id -u)" = 0 ] || fail "first run: sudo apt-get install ${missing[*]}"
  echo "Installing ${missing[*]}" >&2
  quietly apt-get update
  quietly apt-get install -y --no-install-recommends "${missing[@]}"
}

need_modules() {
  [ "$ROOT/node_modules/.package-lock.json" -nt "$ROOT/package-lock.json" ] && return
  echo "Running npm ci" >&2
  quietly npm ci --prefix "$ROOT" --include=dev --ignore-scripts
  hand_back "$ROOT/node_modules"
}

# Runs a set-up function while no other runs in this checkout.
in_turn() {
  {
    flock 9
    "$@" 9<&-
  } 9<"$ROOT"
}

need_deb() {
  need_host_packages gcc libc6-dev
  need_modules
  DEB=$(node "$ROOT/packaging/load.js" packaging/deb.ts) || exit 2
  hand_back "$ROOT/build" "$ROOT/dist"
}

# need_layer NAME PACKAGE...: sets LAYER to an archive of what installing them adds to this host.
need_layer() {
  local name=$1 key
  shift
  key=$(cat /var/lib/dpkg/status /etc/passwd "$SANDBOX/layer.sh" <(echo "$@") | sha256sum)
  LAYER=$ROOT/.cache/$name-${key:0:16}.tar
  [ ! -f "$LAYER" ] || return 0
  echo "Fetching, for the sandbox only: $*" >&2
  mkdir -p "$ROOT/.cache"
  rm -f "$ROOT/.cache/$name"-*
  quietly env LAYER= DEB= bash "$SANDBOX/enter.sh" bash "$SANDBOX/layer.sh" "$LAYER" "$@"
  hand_back "$ROOT/.cache"
}

in_sandbox() {
  LAYER=$LAYER DEB=$DEB bash "$SANDBOX/enter.sh" "$@"
}
