# Completion of userpool for bash. The tool itself knows what may come next.
# shellcheck shell=bash

_userpool() {
    local words=() word index before=
    # Bash breaks words at = : and @. Pieces with no space between them are put together again.
    local rest=${COMP_LINE:0:COMP_POINT}
    for ((index = 0; index <= COMP_CWORD; index++)); do
        word=${COMP_WORDS[index]}
        if ((index == 0)) || [[ $rest == [[:space:]]* ]]; then words+=(""); fi
        rest=${rest#"${rest%%[![:space:]]*}"}
        words[-1]+=${rest:0:${#word}}
        rest=${rest:${#word}}
    done
    before=${words[-1]%"$2"}

    COMPREPLY=()
    while IFS=$'\t' read -r word _; do
        if [[ $word == :files ]]; then
            compopt -o default
        else
            COMPREPLY+=("${word#"$before"}")
        fi
    done < <(printf '%s\0' "${words[@]:1}" | "$1" complete 2>/dev/null)
}

complete -F _userpool userpool
