# Completions for vis. In ~/.bashrc: source <(vis completions bash)
_vis() {
  local line=${COMP_LINE:0:COMP_POINT} words word
  # COMP_WORDS is cut apart at `:`, `=` and `@`, which names hold. Without -r, read takes backslashes away.
  read -a words <<<"$line"
  [[ $line == *[^\\][[:space:]] ]] && words+=("")
  # bash replaces only what follows the last of those signs, which it passes as $2.
  local typed=${words[${#words[@]} - 1]} replaced=${2//\\/}
  local kept=${typed%"$replaced"}
  COMPREPLY=()
  while IFS=$'\t' read -r word _; do
    printf -v word %q "${word#"$kept"}"
    COMPREPLY+=("$word")
  done < <(vis complete -- "${words[@]}" 2>/dev/null)
}
complete -o default -F _vis vis
