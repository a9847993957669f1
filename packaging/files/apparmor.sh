# shellcheck shell=sh
# Extends the host's AppArmor profile for fusermount3, if it has one, through its local file.

APPARMOR_MARK='# added by fusegate'

apparmor_profiles() {
  for profile in /etc/apparmor.d/fusermount3 /etc/apparmor.d/*bin.fusermount3; do
    [ ! -f "$profile" ] || echo "$profile"
  done
}

# Prints the file that the profile $1 leaves to the administrator.
local_file_of() {
  sed -n 's,^[[:space:]]*#\?include.*<\(local/[^>]*\)>.*,/etc/apparmor.d/\1,p' "$1" | head -n 1
}

reload_profile() {
  if [ ! -e "/etc/apparmor.d/disable/$(basename "$1")" ] && aa-enabled --quiet 2>/dev/null; then
    apparmor_parser --replace --skip-read-cache --write-cache "$1" ||
      echo "fusegate: AppArmor did not load $1; see APPARMOR in fusegate(8)" >&2
  fi
}

# A file that held nothing but our lines goes too, unless the profile cannot do without it.
strip_local_file() {
  grep -qs "$APPARMOR_MARK\$" "$2" || return 0
  sed -i --follow-symlinks "/$APPARMOR_MARK\$/d" "$2"
  [ -s "$2" ] || ! grep -q 'include if exists *<local/' "$1" || rm "$2"
}

# The helper makes a mount first and then moves it into place, which AppArmor judges by a rule of
# its own. Each rule of the profile $1 that allows a mount gets one, for the same place.
move_rules() {
  { apparmor_parser --preprocess "$1" 2>/dev/null || cat "$1"; } |
    sed -nE 's/[[:space:]]#.*//; /^[[:space:]]*((audit|allow)[[:space:]]+)*mount[[:space:]]/!d
      s/.*->[[:space:]]*(.*),[[:space:]]*$/mount options=(rw, move) -> \1,/p; t
      s/.*,[[:space:]]*$/mount options=(rw, move),/p' | sort -u
}

# Only an installation without the embedded engine starts Node.js.
node_rules() {
  [ -e /usr/lib/fusegate/current/policy.js ] || return 0
  echo "\"$(readlink -f /usr/lib/fusegate/node)\" mrix,"
  echo '/usr/lib/fusegate/*/binding.node m,'
  echo '/usr/share/nodejs/** r,'
  echo '/{proc,sys}/** r,'
}

added_rules() {
  echo 'include if exists "/usr/share/fusegate/fusermount3.apparmor"'
  move_rules "$1"
  node_rules
}

extend_apparmor() {
  for profile in $(apparmor_profiles); do
    file=$(local_file_of "$profile")
    if [ -z "$file" ]; then
      echo "fusegate: $profile includes no local file to extend; see APPARMOR in fusegate(8)" >&2
      continue
    fi
    strip_local_file "$profile" "$file"
    mkdir -p "$(dirname "$file")"
    # The administrator's last line may have no end.
    [ -z "$(tail -c 1 "$file" 2>/dev/null)" ] || echo >>"$file"
    rules=$(added_rules "$profile" | sed "s/\$/ $APPARMOR_MARK/")
    printf '%s\n' "$rules" >>"$file"
    reload_profile "$profile"
  done
}

restore_apparmor() {
  for profile in $(apparmor_profiles); do
    file=$(local_file_of "$profile")
    [ -n "$file" ] || continue
    strip_local_file "$profile" "$file"
    reload_profile "$profile"
  done
}
