# The programs are built already, and must reach the package as they are.
%global debug_package %{nil}
%global __os_install_post %{nil}
%global _build_id_links none
%global _binary_filedigest_algorithm 8

Name: fusegate
Version: @VERSION@
Release: 1
Summary: FUSE mount helpers with a policy and an audit log
License: MIT AND ISC AND LGPL-2.1-or-later
Provides: fuse3 = @FUSE3@, fuse3%{?_isa} = @FUSE3@
Provides: fuse = @FUSE2@, fuse%{?_isa} = @FUSE2@
Provides: user(fusegate), group(fusegate)
# No Obsoletes: that would make every update of the system replace libfuse's helpers unasked.
Conflicts: fuse3, fuse
@NODE_RELATION@: nodejs
Recommends: logrotate
Requires(pre): coreutils, grep, /usr/sbin/useradd, /usr/bin/getent
Requires(post): coreutils, findutils, grep, sed
Requires(preun): coreutils, grep, sed

%description
A drop-in replacement for fusermount, fusermount3 and mount.fuse.
Administrators can state who may mount what and where, ask what a call would
do, and see what each call did.

%install
mkdir -p '%{buildroot}'
cp -a '%{stage}/.' '%{buildroot}'

%pre
set -e
. packaging/files/permissions.sh
if [ -e /usr/lib/fusegate/installed.json ]; then
  echo "fusegate: 'fusegate install' manages this system; first run: sudo fusegate uninstall" >&2
  exit 1
fi
if ! getent passwd fusegate >/dev/null; then
  if getent group fusegate >/dev/null; then in_group='-g fusegate'; else in_group=-U; fi
  useradd -r -M $in_group -d /nonexistent -s /bin/false fusegate
fi
default_permissions
narrow_to_helpers || true
save_permissions $PENDING_PERMISSIONS

%post
set -e
. packaging/files/permissions.sh
. packaging/files/apparmor.sh
. packaging/packages/state.sh
write_account
apply_pending_permissions /usr/bin/fusermount3
make_log_directory
seed_fuse_conf
extend_apparmor
[ "$1" != 1 ] || systemctl --quiet --no-reload enable @ENABLED_UNITS@ 2>/dev/null || true
if [ -d /run/systemd/system ]; then
  systemctl daemon-reload || true
  [ "$1" != 1 ] || systemctl start @ENABLED_UNITS@ || true
fi

%preun
[ "$1" = 0 ] || exit 0
. packaging/files/apparmor.sh
restore_apparmor
systemctl --quiet --no-reload disable @UNITS@ 2>/dev/null || true
[ ! -d /run/systemd/system ] || systemctl stop @UNITS@ || true
# The audit log and the rule files are the administrator's. They stay, and so does the account.
rm -f /usr/lib/fusegate/account

%postun
[ ! -d /run/systemd/system ] || systemctl daemon-reload || true

%files
%defattr(-,root,root,-)
@FILES@
