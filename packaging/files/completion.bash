# shellcheck shell=bash
# Completion for fusegate and fusermount3.

_fusegate() {
  local IFS=$'\n'
  mapfile -t COMPREPLY < <(fusegate --get-yargs-completions "${COMP_WORDS[@]}" 2>/dev/null)
  mapfile -t COMPREPLY < <(compgen -W "${COMPREPLY[*]}" -- "${COMP_WORDS[COMP_CWORD]}")
}
complete -o default -F _fusegate fusegate

_fusegate_fusermount() {
  local word=${COMP_WORDS[COMP_CWORD]} path type
  COMPREPLY=()
  if [[ $word == -* ]]; then
    mapfile -t COMPREPLY < <(compgen -W '--unmount --lazy --quiet --help --version' -- "$word")
    return
  fi
  while read -r _ path type _; do
    printf -v path %b "${path//\\/\\0}"
    [[ $type =~ ^fuse(blk)?(\.|$) && $path == "$word"* ]] && COMPREPLY+=("$path")
  done </proc/self/mounts
}
complete -o filenames -o dirnames -F _fusegate_fusermount fusermount3
