# shellcheck shell=bash

_pdt_agent() {
    local word=$2 previous=$3 choices
    local limits="--allow --target-rate --target-burst --total-rate"
    # Bash splits --format=json at the '='.
    if [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    case $COMP_CWORD:${COMP_WORDS[1]}:$previous in
    1:*) choices="session daemon check --help --version" ;;
    *:--format) choices="text json" ;;
    *:--socket) compopt -o default ;;
    *:--allow | *:--*-rate | *:--*-burst) ;;
    *:session:*) choices="$limits --socket --require-daemon --help" ;;
    *:daemon:*) choices="$limits --socket --help" ;;
    *:check:*) choices="--format --socket --require-daemon --help" ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -F _pdt_agent pdt-agent
