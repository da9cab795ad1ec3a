"""`motionctl completion`, and the answer to a press of Tab.

Click's own scripts lose the word at `=` and `:` in bash, and put a space after `NAME=`. These send the words as
typed, and get back one candidate a line, with its help after a tab; a lone `:file` asks for file names.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click
from click.shell_completion import ShellComplete, split_arg_string

from .options import command

if TYPE_CHECKING:
    from .session import Session

SCRIPTS = {
    "bash": r"""# bash completion for motionctl. To load it: eval "$(motionctl completion bash)"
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
""",
    "zsh": r"""#compdef motionctl motionctl.pyz
# zsh completion for motionctl. To load it, after compinit: eval "$(motionctl completion zsh)"
_motionctl() {
    local candidate help
    local -a whole open
    while IFS=$'\t' read -r candidate help; do
        case $candidate in
            :file) _files; return ;;
            *://) whole+=("${candidate//:/\\:}") ;;
            *[=/]) open+=("${candidate//:/\\:}${help:+:$help}") ;;
            *) whole+=("${candidate//:/\\:}${help:+:$help}") ;;
        esac
    done < <(_MOTIONCTL_COMPLETE="${words[1,CURRENT-1]} $QIPREFIX$PREFIX" "${words[1]}" 2>/dev/null)
    _describe -V motionctl whole -M 'm:{a-zA-Z}={A-Za-z}' -- open -S '' -M 'm:{a-zA-Z}={A-Za-z}'
}
if [[ $zsh_eval_context[-1] == loadautofunc ]]; then
    _motionctl "$@"
else
    compdef _motionctl motionctl motionctl.pyz
fi
""",
    "fish": r"""# fish completion for motionctl. To load it: motionctl completion fish | source
function __motionctl_complete
    set -l line (commandline --current-process --cut-at-cursor | string collect)
    set -l program (commandline --current-process --tokenize)[1]
    for candidate in (env _MOTIONCTL_COMPLETE=$line $program 2>/dev/null)
        if test "$candidate" = :file
            __fish_complete_path (commandline --current-token)
        else
            printf '%s\n' $candidate
        end
    end
end
complete --command motionctl --command motionctl.pyz --no-files --arguments '(__motionctl_complete)'
""",
}


@command("completion", uses_bus=False)
@click.argument("shell", type=click.Choice(list(SCRIPTS)))
def completion(session: Session, shell: str) -> None:
    """Print the tab completion script for a shell.

    \b
    Load it from your shell's start-up file:
      bash, zsh:  eval "$(motionctl completion bash)"    (or zsh)
      fish:       motionctl completion fish | source

    \b
    Example:
      motionctl completion bash
    """
    session.out.write(SCRIPTS[shell])


def candidates(cli: click.Command, line: str) -> list[str]:
    """For a command line as far as the cursor."""

    *before, last = split_arg_string(line + "\0")  # so that a trailing space begins an empty word
    last = last.rstrip("\0")
    items = ShellComplete(cli, {}, "motionctl", "").get_completions(before[1:], last)
    option = last.partition("=")[0] + "=" if last.startswith("--") and "=" in last else ""
    if any(item.type == "file" for item in items):
        return [":file"]
    return [f"{option}{item.value}\t{item.help or ''}".rstrip() for item in items if str(item.value).isprintable()]
