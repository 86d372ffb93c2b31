# Completion of userpool for fish. The tool itself knows what may come next.

function __userpool_complete
    set -l words (commandline -opc)
    set -l word (commandline -ct)
    set -l found (printf '%s\0' $words[2..-1] "$word" | $words[1] complete 2>/dev/null)
    if test "$found[1]" = :files
        set -l lead (string match -r -- '^--[^=]*=' "$word")
        set found "$lead"(__fish_complete_path (string replace -r -- '^--[^=]*=' '' "$word"))
    end
    string join \n -- $found
end

complete -c userpool -f -a '(__userpool_complete)'
