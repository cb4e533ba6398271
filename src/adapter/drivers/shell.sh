# Typed into sh, dash, bash or zsh once. Each send then evaluates
# $__neopipe_run, with the real stderr on descriptor 6. That is no function,
# because `declare` would be local to it. Its trap makes SIGINT abandon the
# whole file, from any depth of loops and functions, and nothing more.
# shellcheck shell=sh disable=SC2016,SC2034,SC3040,SC3041,SC3044,SC3047
{
  exec 7>&1
  trap : INT
  PS1='' PS2=''
  __neopipe_builtin='command'
  if [ -n "${BASH_VERSION-}" ]; then
    unset PROMPT_COMMAND
    set +H +o history +o emacs +o vi
    # With extdebug, a DEBUG trap that returns 2 leaves a function or a file.
    __neopipe_unwind='[[ -z ${BASH_SOURCE[0]-} ]] && { trap - DEBUG; shopt -u extdebug; } || return 2'
    __neopipe_stop='[[ -z ${BASH_SOURCE[0]-} ]] || { trap "$__neopipe_unwind" DEBUG; shopt -s extdebug; return 130; }'
    __neopipe_run='trap "$__neopipe_stop" INT; . "$__neopipe_file" 2>&6 6>&- 7>&-'
  elif [ -n "${ZSH_VERSION-}" ]; then
    unsetopt prompt_cr prompt_sp
    # Here `command` would need $PATH.
    __neopipe_builtin='builtin'
    __neopipe_run='TRAPINT() { return 130; }; { . "$__neopipe_file" 2>&6 6>&- 7>&-; } always { TRY_BLOCK_INTERRUPT=0 TRY_BLOCK_ERROR=0; }'
  else
    # `command` catches the error that this shift raises.
    __neopipe_run='trap "{ shift 99999; } 2>/dev/null" INT; command . "$__neopipe_file" 2>&6 6>&- 7>&-'
  fi
  __neopipe_done() {
    trap : INT
    # The user may have a function named printf.
    "$__neopipe_builtin" printf '\036%s %s\n' "$1" "$2" >&7
  }
} 2>/dev/null
