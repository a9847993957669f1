# shellcheck shell=bash
# Set-up shared by `npm start`, `npm test`, `npm run bench` and CI. Source it.
#
# No Debian package is installed on the host, since even a compiler can bring a newer C library
# along. What the host lacks goes into layers: archives in .cache that a sandbox lays over the host.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
SANDBOX=$ROOT/packaging/sandbox
export DEBIAN_FRONTEND=noninteractive
export PATH=$PATH:/usr/sbin:/sbin

# The archives that the next sandbox gets, lowest first and one a line.
LAYERS=

# shellcheck disable=SC2034 # for the scripts that source this
BUILD_TOOLS=(gcc libc6-dev patch xz-utils)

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

host_has() {
  local name
  for name; do
    dpkg-query -W -f '${Status}' "$name" 2>/dev/null | grep -q 'ok installed' || return 1
  done
}

apt_is_busy() {
  local inode
  inode=$(stat -c %i /var/lib/dpkg/lock-frontend 2>/dev/null) || return 1
  grep -qE "^[0-9]+: POSIX .*:$inode " /proc/locks
}

# A sandbox shows the host's files, so it must not start while an upgrade has them half changed.
wait_for_apt() {
  local deadline=$((SECONDS + 1800))
  apt_is_busy || return 0
  echo "Waiting for the apt or dpkg that is running on this host" >&2
  while apt_is_busy; do
    [ $SECONDS -lt $deadline ] || fail "apt's lock was held for 30 minutes; 'lslocks' shows by whom"
    sleep 0.2
  done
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

# A short digest of the standard input.
digest() {
  sha256sum | cut -c1-16
}

# A digest of the names and contents of these files and folders of the checkout.
digest_of() {
  (cd "$ROOT" && find "$@" -type f -print0 | sort -z | xargs -0 sha256sum) | digest
}

# fetch_layer NAME PACKAGE...: sets LAYER to an archive of what these add to the host and to LAYERS.
fetch_layer() {
  local name=$1 key
  shift
  wait_for_apt
  key=$(cat /var/lib/dpkg/status /etc/passwd "$SANDBOX/layer.sh" <(echo "${LAYERS//"$ROOT"/}" "$@") | digest)
  LAYER=$ROOT/.cache/$name-$key.tar
  [ ! -f "$LAYER" ] || return 0
  echo "Fetching, for the sandbox only: $*" >&2
  mkdir -p "$ROOT/.cache"
  rm -f "$ROOT/.cache/$name"-????????????????.tar*
  quietly in_sandbox bash "$SANDBOX/layer.sh" "$LAYER" "$@"
  hand_back "$ROOT/.cache"
}

# need_layer NAME PACKAGE...: every sandbox from here on has these packages.
need_layer() {
  fetch_layer "$@"
  LAYERS+=$LAYER$'\n'
}

# Sets DEB to a new package of these sources. Its arguments stand before the command that builds.
build_deb() {
  DEB=$("$@" node "$ROOT/packaging/load.js" packaging/packages/main.ts --quick) || exit 2
  hand_back "$ROOT/build" "$ROOT/dist"
  [ ! -d "$ROOT/.cache" ] || hand_back "$ROOT/.cache"
}

# Sets DEB to the package of these sources. It is built in a sandbox, which has the compiler.
need_deb() {
  local stamp=$ROOT/build/package.stamp key built
  need_modules
  key=$(digest <<<"$LAYERS ${CC:-} ${FUSEGATE_LINK:-} ${FUSEGATE_ENGINE:-} $(digest_of \
    cmd conf policy native-helper packaging docs README.md LICENSE package.json package-lock.json)")
  if [ -f "$stamp" ] && read -r built DEB <"$stamp" && [ "$built" = "$key" ] && [ "$stamp" -nt "$DEB" ] && [ -f "$DEB" ]; then
    return
  fi
  build_deb in_sandbox
  # A package that had to do without the engine is not kept, so that the next run tries again.
  dpkg-deb --field "$DEB" Depends | grep -q nodejs || echo "$key $DEB" >"$stamp"
  hand_back "$ROOT/build"
}

in_sandbox() {
  LAYERS=$LAYERS DEB=${DEB:-} bash "$SANDBOX/enter.sh" "$@"
}

# Inside a sandbox: covers /usr, /etc and /var with the unpacked layers. Changes go to $1/upper.
lay_overlays() {
  local tree lower
  for tree in usr etc var; do
    mkdir -p "$1"/{upper,work}/$tree
    lower=$(printf '%s\n' /run/sandbox/layers/*/$tree | sort -rV | paste -sd:)
    mount -t overlay overlay /$tree \
      -o "lowerdir=$lower,upperdir=$1/upper/$tree,workdir=$1/work/$tree,index=off"
  done
  # What is built in the checkout must last, wherever that is.
  case $ROOT in /usr/* | /etc/* | /var/*) mount --bind /run/sandbox/checkout "$ROOT" ;; esac
}

# Inside a sandbox: takes away the policy, the log and the restrictions that the host may have.
forget_host_settings() {
  rm -rf /etc/fuse.conf.d /var/log/fusegate /etc/fuse.conf
  [ ! -f /var/lib/dpkg/statoverride ] || sed -i '/bin\/fusermount3\?$/d' /var/lib/dpkg/statoverride
  chgrp root /bin/fusermount3
  chmod 4755 /bin/fusermount3
  # A Node.js from nvm or a tarball stands in for the package.
  [ "$(command -v node)" -ef /usr/bin/node ] || install -m 755 "$(command -v node)" /usr/bin/node
}

install_deb() {
  quietly dpkg --install --ignore-depends=nodejs "$DEB"
}
