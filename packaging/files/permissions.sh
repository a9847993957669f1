# shellcheck shell=sh
# Carries the helper's permissions over to a new helper, so that installing lifts no restriction.
# They are held in four variables: mode, group, capabilities and acl.

# A package's scripts pass them on in this file, from before unpacking to after it.
PENDING_PERMISSIONS=/var/lib/fusegate.permissions

default_permissions() {
  mode=4755 group=0 capabilities='' acl=''
}

# narrow_to MODE GID: a bit stays only if every source has it, and the first group named holds.
narrow_to() {
  mode=$(printf '%o' $((0$mode & 0$1)))
  [ "$group" != 0 ] || group=$2
}

narrow_to_file() {
  narrow_to "$(stat -Lc %a "$1")" "$(stat -Lc %g "$1")"
  [ -n "$capabilities" ] || capabilities=$(getcap "$(readlink -f "$1")" 2>/dev/null | cut -d' ' -f2-)
  [ -n "$acl" ] || acl=$(getfacl -cnpsE "$1" 2>/dev/null | grep . | paste -sd, -)
}

# Fails if there is no helper.
narrow_to_helpers() {
  # fuse3 sets its setuid bit only when it is configured.
  case $(dpkg-query -W -f '${Status}' fuse3 2>/dev/null) in *unpacked | *half-configured) return 1 ;; esac
  for folders in '/usr/bin /bin' /usr/local/bin; do
    found=false
    for name in fusermount3 fusermount; do
      for folder in $folders; do
        [ -f "$folder/$name" ] || continue
        narrow_to_file "$folder/$name"
        found=true
      done
    done
    ! $found || return 0
  done
  return 1
}

# dpkg itself applies an override only to the one spelling that a package uses.
narrow_to_overrides() {
  for path in /usr/bin/fusermount3 /bin/fusermount3 /usr/bin/fusermount /bin/fusermount; do
    override=$(dpkg-statoverride --list $path 2>/dev/null) || continue
    name=$(echo "$override" | cut -d' ' -f2)
    gid=$(getent group "$name" | cut -d: -f3)
    narrow_to "$(echo "$override" | cut -d' ' -f3)" "${gid:-${name#\#}}"
  done
}

save_permissions() {
  (umask 077 && printf '%s\n' "$mode" "$group" "$capabilities" "$acl" >"$1.new")
  mv "$1.new" "$1"
}

load_permissions() {
  [ -f "$1" ] && { read -r mode && read -r group && read -r capabilities && read -r acl; } <"$1"
}

# In this order, since a change of group clears setuid and capabilities, and an ACL sets the mode.
apply_permissions() {
  chgrp "$group" "$1" || return
  [ -z "$acl" ] || setfacl --set "$acl" "$1" || return
  chmod "$mode" "$1" || return
  [ -z "$capabilities" ] || setcap "$capabilities" "$1"
}

describe_permissions() {
  [ "$mode $group $capabilities$acl" != '4755 0 ' ] || return 0
  name=$(getent group "$group" | cut -d: -f1)
  echo "mode $mode, group ${name:-$group}${capabilities:+, $capabilities}${acl:+, ACL $acl}"
}

# For a package, once its helper $1 is unpacked.
apply_pending_permissions() {
  load_permissions $PENDING_PERMISSIONS || return 0
  narrow_to_overrides
  apply_permissions "$1" || return
  kept=$(describe_permissions)
  [ -z "$kept" ] || echo "fusegate: fusermount3 and fusermount keep this host's $kept"
  rm -f $PENDING_PERMISSIONS
}

# For 'fusegate install' and 'uninstall': gives the file $1 what is in force, and no more than the
# file $2 has, if one is named.
take_permissions() {
  default_permissions
  narrow_to_helpers || true
  narrow_to_overrides
  [ -z "${2:-}" ] || narrow_to_file "$2"
  apply_permissions "$1"
}
