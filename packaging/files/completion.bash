# shellcheck shell=bash
# Completion for fusegate and fusermount3.

# Offers the FUSE mountpoints that start with $1. It reads the table, since a mount may be hung.
_fusegate_mountpoints() {
  local typed=${1//\\/} path type
  typed=${typed/#\~\//$HOME/}
  while read -r _ path type _; do
    [[ $type =~ ^fuse(blk)?(\.|$) ]] || continue
    printf -v path %b "${path//\\/\\0}"
    [[ -z $typed || $typed == /* ]] || path=${path#"${PWD%/}"/}
    # Quoted here: with "-o filenames", the shell would stat each one.
    [[ $path == "$typed"* ]] && printf -v path %q "$path" && COMPREPLY+=("$path")
  done </proc/self/mounts
}

_fusegate_offer() {
  mapfile -t COMPREPLY < <(compgen "$@")
}

_fusegate_rule_files() {
  local file
  for file in /etc/fuse.conf.d/"$1"*.conf; do
    file=${file##*/}
    [[ $file == *\** ]] || COMPREPLY+=("${file%.conf}")
  done
}

_fusegate_containers() {
  local names
  names=$(sed -n 's/^[[:space:]]*\[[[:space:]]*container[[:space:]]\([^]]*\)\].*/\1/Ip' \
    /etc/fuse.conf.d/*.conf 2>/dev/null | tr -cs 'A-Za-z0-9_.-' '\n' | sort -u)
  _fusegate_offer -W "$names" -- "$1"
}

# Commands, flags and their choices come from fusegate itself, and are plain words.
_fusegate_own_words() {
  local word
  while read -r word; do
    [[ $word == "$1"* ]] && COMPREPLY+=("$word")
  done < <(SHELL=bash fusegate --get-yargs-completions "${@:2}" 2>/dev/null)
}

_fusegate() {
  local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} command=${COMP_WORDS[1]}
  COMPREPLY=()
  # The shell makes three words of --user=alice.
  [[ $word == = ]] && word=''
  [[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD - 2]}
  case $before in
  --user) _fusegate_offer -u -- "$word" ;;
  --group) _fusegate_offer -g -- "$word" ;;
  --container) _fusegate_containers "$word" ;;
  --conf | --rules | --fstab | --with | --file | --log | --node) compopt -o default ;;
  --search | --destdir | --root) compopt -o dirnames ;;
  --since | --until) _fusegate_offer -W 'now today yesterday' -- "$word" ;;
  --state)
    local given=${word%"${word##*,}"}
    _fusegate_offer -P "$given" -W 'live dead hung unknown' -- "${word##*,}"
    ;;
  --action | --decision | --fail-on | --for | --only | --program)
    _fusegate_own_words "$word" fusegate "$command" "$before" ''
    ;;
  -n | --lines | -o | --options | --idle) ;;
  *)
    if ((COMP_CWORD == 1)); then
      _fusegate_own_words "$word" fusegate "$word"
    elif [[ $word == -* ]]; then
      _fusegate_own_words "$word" fusegate "$command" --
    elif [[ $command == abort || ($command == check && " ${COMP_WORDS[*]} " =~ \ (-u|--unmount)\ ) ]]; then
      _fusegate_mountpoints "$word"
    elif [[ $command == check ]]; then
      compopt -o default
    elif [[ $before == expose ]]; then
      _fusegate_containers "$word"
    elif [[ $command == edit ]]; then
      _fusegate_rule_files "$word"
    else
      _fusegate_own_words "$word" fusegate "$command" --
    fi
    ;;
  esac
}
complete -F _fusegate fusegate

_fusegate_fusermount() {
  local word=${COMP_WORDS[COMP_CWORD]}
  COMPREPLY=()
  if [[ $word == -* ]]; then
    _fusegate_offer -W '--unmount --lazy --quiet --help --version' -- "$word"
  else
    _fusegate_mountpoints "$word"
  fi
}
complete -o dirnames -F _fusegate_fusermount fusermount3
