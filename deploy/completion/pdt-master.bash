# shellcheck shell=bash
# Commands, options and case ids come from the program itself, so they fit its version.

_pdt_master() {
    local program=${1/#\~\//$HOME/} word=$2 previous=$3 help choices
    local command=${COMP_WORDS[1]}
    if ((COMP_CWORD == 1)); then
        choices="--help --version $("$program" --help |
            sed -n '/^Commands:/,/^$/s/^  \([a-z]\+\) .*/\1/p')"
        mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
        return
    fi

    # Bash splits --format=json at the '='.
    if [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    help=$("$program" "$command" --help 2>/dev/null)
    case $command:$previous in
    check:--format | run:--format | verify:--format | change:--format | watch:--format | \
        replay:--format | report:--format)
        choices="text json html junit"
        ;;
    *:--format) choices="text json" ;;
    *:--suite) choices="pdt rst zone" ;;
    *:--expect) choices="zsk ksk algorithm" ;;
    *:--cases | *:--case) choices=$(_pdt_master_cases "$program") ;;
    *)
        if [[ $previous == --* && $help == *"  $previous "[[:upper:]]* ]]; then
            [[ $help =~ "  $previous "(FILE|DIR) ]] && compopt -o default
        elif [[ $word == -* ]]; then
            choices=$(sed -n 's/^  \(--[a-z0-9-]\+\).*/\1/p' <<<"$help")
        elif [[ $command == cases ]]; then
            choices=$(_pdt_master_cases "$program")
        elif [[ $command =~ ^(check|run|verify|change|watch)$ || $command:$COMP_CWORD == export:3 ]]; then
            compopt -o default
        elif [[ $help == *"$command RUN"* ]]; then
            choices="last campaign"
        fi
        ;;
    esac

    local listed=${word%"${word##*,}"}
    mapfile -t COMPREPLY < <(compgen -P "$listed" -W "$choices" -- "${word##*,}")
}

_pdt_master_cases() {
    echo pdt dnssec resolver zonemaster rst
    "$1" cases --format json | grep -o '"id": *"[^"]*' | sed 's/.*"//'
}

complete -F _pdt_master pdt-master
