#!/bin/sh
# The `fusegate` command: finds a Node.js to run it on.

# We use no OpenSSL, and Node.js would not start with a broken configuration of it.
no_openssl=--openssl-config=/dev/null

starts() {
  { "$node" $no_openssl "$@" -e 'for (let i = 0; i < 1e6; i++);'; } 2>/dev/null
}

for node in /usr/lib/fusegate/node /usr/bin/node node; do
  case $("$node" --version 2>/dev/null) in
  v1[89].* | v[2-9][0-9].* | v[1-9][0-9][0-9].*)
    # doctor is run in sandboxes, where MemoryDenyWriteExecute= ends Node.js's compiler.
    if [ "$1" = doctor ] && ! starts; then
      starts --jitless && exec "$node" $no_openssl --jitless /usr/lib/fusegate/current/fusegate.js "$@"
      echo "fusegate: Node.js cannot start here; a seccomp filter or a limit may stop it." \
        "Mounts do not need it: try one, and read the helper's message" >&2
      exit 2
    fi
    exec "$node" $no_openssl /usr/lib/fusegate/current/fusegate.js "$@"
    ;;
  esac
done

if command -v apt >/dev/null; then
  cure='run: sudo apt install nodejs'
elif command -v dnf >/dev/null; then
  cure='run: sudo dnf install nodejs'
else
  cure='install the package nodejs'
fi
echo "fusegate: this command needs Node.js 18 or later; $cure" >&2
exit 2
