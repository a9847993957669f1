# shellcheck shell=sh
# What both packages keep outside their own files: the account's ids, the log and /etc/fuse.conf.

# The helper looks up no names, so it reads the account's ids from here.
write_account() {
  account=/usr/lib/fusegate/account
  echo "$(id -u fusegate) $(id -g fusegate)" >$account.new
  chmod 644 $account.new
  mv $account.new $account
}

# 'fusegate uninstall' leaves the log with root. The shell holds the directory as its own, and only
# root can write there until the last step, so no name can change its meaning meanwhile. A file with
# a second link may be anything on the filesystem, and is left alone.
give_log_to_account() (
  cd /var/log/fusegate || exit
  [ "$(stat -c %u .)" = 0 ] || exit 0
  chmod go-w .
  find . -maxdepth 1 -type f -links 1 -user root -exec chown -h fusegate {} +
  chown fusegate .
)

make_log_directory() {
  if [ -d /var/log/fusegate ]; then
    give_log_to_account
  else
    readers=root
    if getent group adm >/dev/null; then readers=adm; fi
    install -d -o fusegate -g $readers -m 2750 /var/log/fusegate
  fi
}

seed_fuse_conf() {
  [ -e /etc/fuse.conf ] || [ -L /etc/fuse.conf ] ||
    install -m 644 /usr/share/fusegate/fuse.conf /etc/fuse.conf
}

# Left in place, it would make the package manager ask about it when libfuse comes back.
remove_untouched_fuse_conf() {
  [ "$(cat /etc/fuse.conf 2>/dev/null)" != "$(cat /usr/share/fusegate/fuse.conf)" ] ||
    [ "$(stat -c %a:%u:%g /etc/fuse.conf)" != 644:0:0 ] ||
    rm /etc/fuse.conf
}
