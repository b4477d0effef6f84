#compdef vis
# Completions for vis. In ~/.zshrc, after compinit: source <(vis completions zsh)
_vis() {
  local line word help
  local -a candidates
  for line in ${(f)"$(vis complete -- "${(@Q)words[1,CURRENT]}" 2>/dev/null)"}; do
    word=${${line%%$'\t'*}//\\/\\\\} help=${line#*$'\t'}
    candidates+=("${word//:/\\:}${help:+:$help}")
  done
  _describe vis candidates || _files
}
if [[ $funcstack[1] == _vis ]]; then _vis "$@"; else compdef _vis vis; fi
