# bash completion for motionctl. To load it: eval "$(motionctl completion bash)"
_motionctl() {
    local line=${COMP_LINE:0:COMP_POINT} candidate rest quote special
    # bash replaces only $2: what follows an open quote, or the last = or : of the word.
    local kept=${line%"$2"}
    kept=${kept##*[[:space:]]}
    [[ $kept == *[\"\'] ]] && quote=${kept: -1} kept=${kept%?}
    COMPREPLY=()
    while IFS=$'\t' read -r candidate _; do
        if [[ $candidate == :file ]]; then
            compopt -o default
        else
            rest=${candidate:${#kept}}
            case $quote in
                \') rest=${rest//\'/\'\\\'\'} ;;
                \") for special in \\ \" \$ \`; do rest=${rest//"$special"/\\"$special"}; done ;;
                *) [[ $rest ]] && printf -v rest %q "$rest" ;;
            esac
            COMPREPLY+=("$rest")
            [[ $candidate == *= || ( $candidate == */ && $candidate != *:// ) ]] && compopt -o nospace
        fi
    done < <(_MOTIONCTL_COMPLETE=$line "$1" 2>/dev/null)
    return 0
}
complete -F _motionctl motionctl motionctl.pyz
