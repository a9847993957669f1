#!/bin/bash
# Mounts, reads and unmounts four FUSE filesystems, and prints a line for each. The folder of this
# script also holds files/hello, a squashfs image of files/, and an `ssh` that starts sftp-server.
set -euo pipefail
data=$(dirname "$0")
export PATH=/usr/bin HOME
HOME=$(mktemp -d)
trap 'rm -rf --one-file-system "$HOME"' EXIT
cd "$HOME"
mkdir m

entry() { grep -F " $HOME/m " /proc/self/mountinfo; }

soon() {
  for _ in {1..600}; do
    ! "$@" >/dev/null 2>&1 || return 0
    sleep 0.05
  done
  "$@"
}

try() {
  "$@" m &
  soon entry
  local content flags
  content=$(cat m/hello)
  flags=$(entry | grep -o nosuid,nodev)
  # rclone looks at its own mount for a moment after it starts.
  soon fusermount3 -u m
  wait $!
  echo "$1 $content $flags $(entry || echo gone)"
}

grep -E '^(CapEff|NoNewPrivs)' /proc/self/status | tr -d '\t' | paste -sd' '
try bindfs --no-allow-other "$data/files"
try sshfs -o "ssh_command=$data/ssh" "here:$data/files"
try squashfuse "$data/image"
try rclone --quiet mount ":local:$data/files"
