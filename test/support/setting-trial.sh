#!/bin/bash
# setting-trial [--doctor] [PREFIX...]: makes the calls of the differential suite's second dimension,
# in a directory that has the mountpoints m and n and the directory files. PREFIX stands before each
# call, for a setting in which no shell could live. Only builtins look at the results, for the same
# reason. After each call's own output comes a line "@@ CALL STATUS HOLDS [MOUNT]".
exec 2>&1
doctor=
[ "$1" != --doctor ] || { doctor=1 && shift; }

line_of() {
  local place flags rest
  [ -r /proc/self/mountinfo ] || return 0
  while read -r _ _ _ _ place flags rest; do
    [[ $place != */trial/$1 ]] || echo -n "$flags ${rest#*- }"
  done </proc/self/mountinfo
}

# report CALL STATUS PLACE TEST...
report() {
  local holds=no
  if test "${@:4}"; then holds=yes; fi
  echo -n "@@ $1 $2 $holds "
  line_of "$3"
  echo
}

mount_m() { client -- /usr/bin/env env "$@" fusermount3 m >/dev/null; }
mount_n() { "$@" mount.fuse3 testfs-loop#files n -o nosuid,nodev; }

mount_m "$@"
report mount $? m -d m/sub
[ -d m/sub ] || [ $# = 0 ] || mount_m
if [ -d m/sub ]; then
  "$@" fusermount3 -u m
  report unmount $? m ! -d m/sub
fi

mount_n "$@"
report mount.fuse $? n -f n/file
[ -f n/file ] || [ $# = 0 ] || mount_n
if [ -f n/file ]; then
  "$@" fusermount3 -uz n
  report detach $? n ! -f n/file
fi

if [ "$doctor" ]; then
  "$@" fusegate doctor --json
  echo "@@ doctor $? yes "
fi
