#compdef fusegate

local -a offered
offered=(${(f)"$(SHELL=zsh fusegate --get-yargs-completions "${words[@]}" 2>/dev/null)"})
_describe fusegate offered || _files
