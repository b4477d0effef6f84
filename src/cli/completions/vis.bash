# Completions for vis. In ~/.bashrc: source <(vis completions bash)
_vis() {
  local line=${COMP_LINE:0:COMP_POINT} words word
  # COMP_WORDS is cut apart at `:`, `=` and `@`, which names hold. Without -r, read takes backslashes away.
  read -a words <<<"$line"
  [[ $line == *[^\\][[:space:]] ]] && words+=("")
  local last=$((${#words[@]} - 1)) format=%q
  [[ ${words[last]} == [\"\']* ]] && words[last]=${words[last]:1} format=%s
  # bash replaces only what follows the last of those signs, which it passes as $2.
  local typed=${words[last]} replaced=${2//\\/}
  local kept=${typed%"$replaced"}
  COMPREPLY=()
  while IFS=$'\t' read -r word _; do
    # Inside open quotes nothing is escaped, so a name that would not stay text there is left out.
    [[ $format == %s && $word == *[\"\'\$\`\\!]* ]] && continue
    printf -v word "$format" "${word#"$kept"}"
    COMPREPLY+=("$word")
  done < <(vis complete -- "${words[@]}" 2>/dev/null)
}
complete -o default -F _vis vis
