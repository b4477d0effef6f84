# Completions for vis. In config.fish: vis completions fish | source
function __vis_complete
    set -l typed (commandline --current-token --cut-at-cursor | string unescape)
    vis complete -- (commandline --current-process --tokenize --cut-at-cursor) "$typed" 2>/dev/null
end
complete --command vis --no-files --arguments '(__vis_complete)'
