#compdef fusegate

# It reads the table, since a mount may be hung.
_fusegate_mountpoints() {
  local source place type rest
  local -a places expl
  while read -r source place type rest; do
    [[ $type == (fuse|fuseblk)(|.*) ]] || continue
    place=${(g:o:)place}
    [[ -z $PREFIX || $PREFIX == /* ]] || place=${place#${PWD%/}/}
    places+=($place)
  done </proc/self/mounts
  _wanted mountpoints expl 'FUSE mountpoint' compadd -a places
}

_fusegate_containers() {
  compadd -- $(sed -n 's/^[[:space:]]*\[[[:space:]]*container[[:space:]]\([^]]*\)\].*/\1/Ip' \
    /etc/fuse.conf.d/*.conf(N) /dev/null 2>/dev/null | tr -cs 'A-Za-z0-9_.-' ' ')
}

# Commands, flags and their choices come from fusegate itself.
_fusegate_own_words() {
  local -a offered
  offered=(${(f)"$(SHELL=zsh fusegate --get-yargs-completions fusegate "$@" 2>/dev/null)"})
  _describe fusegate offered
}

local command=$words[2] before=$words[CURRENT-1]
if [[ $PREFIX == --*=* ]]; then
  before=${PREFIX%%=*}
  compset -P 1 '*='
fi

case $before in
--user) _users ;;
--group) _groups ;;
--container) _fusegate_containers ;;
--conf | --rules | --fstab | --with | --file | --log | --node) _files ;;
--search | --destdir | --root) _files -/ ;;
--since | --until) compadd now today yesterday ;;
--state) _values -s , state live dead hung unknown ;;
--action | --decision | --fail-on | --for | --only | --program) _fusegate_own_words $command $before '' ;;
-n | --lines | -o | --options | --idle) _message value ;;
*)
  if ((CURRENT == 2)); then
    _fusegate_own_words "$PREFIX"
  elif [[ $PREFIX == -* ]]; then
    _fusegate_own_words $command --
  elif [[ $command == abort || ($command == check && -n ${words[(r)(-u|--unmount)]}) ]]; then
    _fusegate_mountpoints
  elif [[ $command == check ]]; then
    _files
  elif [[ $before == expose ]]; then
    _fusegate_containers
  elif [[ $command == edit ]]; then
    compadd -- /etc/fuse.conf.d/*.conf(N:t:r)
  else
    _fusegate_own_words $command --
  fi
  ;;
esac
