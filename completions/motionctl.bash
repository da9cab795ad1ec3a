# bash completion for motionctl. To load it: eval "$(motionctl completion bash)"
_motionctl() {
    local line=${COMP_LINE:0:COMP_POINT} candidate
    local word=${line##*[[:space:]]}
    # bash replaces only what follows the last = or : of the word.
    local kept=${word%"${word##*[=:]}"}
    COMPREPLY=()
    while IFS=$'\t' read -r candidate _; do
        if [[ $candidate == :file ]]; then
            compopt -o default
        else
            COMPREPLY+=("${candidate:${#kept}}")
            [[ $candidate == *= || ( $candidate == */ && $candidate != *:// ) ]] && compopt -o nospace
        fi
    done < <(_MOTIONCTL_COMPLETE=$line "$1" 2>/dev/null)
    return 0
}
complete -F _motionctl motionctl
