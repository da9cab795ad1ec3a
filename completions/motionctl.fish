# fish completion for motionctl. To load it: motionctl completion fish | source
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
