# The driver of zsh.
#
# Code is sourced from a here-string. A send finds the driver's descriptors 7
# and 8 closed, and has them only until it ends. Stderr goes to /dev/null
# wherever `set -x` would show the driver.

{ __neopipe_aliases=$options[aliases] __neopipe_xtrace=$options[xtrace] } 2>/dev/null
{ \builtin unsetopt aliases xtrace monitor } 2>/dev/null

__neopipe_folder=$1 __neopipe_marker='' __neopipe_status=0 __neopipe_running=''
__neopipe_on_interrupt='' __neopipe_has_read='' __neopipe_errexit='' __neopipe_posix=''
# The values of $_ and $pipestatus at the end of the last send.
__neopipe_last_word='' __neopipe_pipe=()
builtin set --
exec 7<$__neopipe_folder/jobs 8>&1

__neopipe_record() {
  builtin printf '\036%s %s\n' "$__neopipe_marker" "$1" >&8
}

__neopipe_read_job() {
  builtin emulate -L zsh -o no_multibyte
  local header='' first count size TMOUT=0
  until [[ -n $header ]]; do
    IFS= builtin read -r -u 7 header || return
    if [[ $header == 'size '* ]]; then
      builtin export COLUMNS=${${header#* }% *} LINES=${header##* }
      header=''
    fi
  done
  IFS=' ' builtin read -r __neopipe_marker first count size _ <<<$header
  __neopipe_name=${header#* * * * } __neopipe_code=''
  (( size == 0 )) || builtin read -r -u 7 -k $size __neopipe_code
  __neopipe_code=${(pl:first - 1::\n:)}$__neopipe_code
}

# Sets __neopipe_text to the code between what the driver must run inside it.
# The last line takes the code's status, which would trip `set -e` and ZERR
# traps; code that is not whole would swallow that line.
__neopipe_wrap() {
  __neopipe_text='{ 0=$__neopipe_name; [[ $__neopipe_xtrace = off ]] || \builtin set -x;'
  __neopipe_text+=' __neopipe_resume "$__neopipe_last_word" && \builtin : "$_"; } 2>/dev/null;'
  __neopipe_has_resumed=''
  # Mere comments would leave the last send's status standing, and seem to fail.
  __neopipe_has_command || __neopipe_status=0
  if __neopipe_is_whole; then
    [[ $__neopipe_code != *pipestatus* || $__neopipe_xtrace = on ]] || __neopipe_repeat_pipe
    __neopipe_pipe=()
    local last='__neopipe_keep "$?" "$_" "${pipestatus[@]}"'
    # Only braces hide that line from `set -x`, but they empty $_.
    if [[ $__neopipe_xtrace = on || $__neopipe_code = *(set -|setopt|xtrace)* ]]; then
      last="{ $last; }"
    fi
    __neopipe_text+=$__neopipe_code$'\n'"$last 2>/dev/null"
  else
    __neopipe_text+=${__neopipe_code%?}
  fi
}

__neopipe_has_command() {
  builtin emulate -L zsh -o extended_glob
  local -a lines=(${(f)__neopipe_code})
  (( $lines[(I)[[:space:]]#[^[:space:]\#]*] ))
}

__neopipe_keep() {
  __neopipe_last_word=$2 __neopipe_pipe=("${@:3}")
  __neopipe_leave "$1"
}

# Only a pipeline sets $pipestatus. This one also gives $? its value, and trips no `set -e`.
__neopipe_repeat_pipe() {
  (( ${#__neopipe_pipe[@]} > 1 )) || return 0
  local each pipe='' result=0
  for each in "${__neopipe_pipe[@]}"; do
    pipe+="${pipe:+|}(\\builtin exit $each)"
    if (( each != 0 )) || [[ ! -o pipefail ]]; then result=$each; fi
  done
  (( (result == 0) == (__neopipe_status == 0) )) || pipe="! $pipe"
  (( __neopipe_status == 0 )) || pipe+=' && \builtin :'
  __neopipe_text+="$pipe;"
}

__neopipe_is_whole() {
  builtin eval 'functions[__neopipe_parsed]="{ $__neopipe_code
}"' && builtin unfunction __neopipe_parsed && __neopipe_is_broken='' && return
  __neopipe_is_broken=yes
  return 1
}

# A syntax error would end the shell under `set -e`. There it is only shown,
# by an `eval`, which parses all before it runs any.
__neopipe_may_run() {
  [[ -z $__neopipe_is_broken || ( ! -o errexit && ! -o errreturn ) ]] ||
    ( builtin eval "builtin exit 0; ${__neopipe_code%?}" )
}

# Gives $? its value of the last send. Its argument only sets $_.
__neopipe_resume() {
  __neopipe_has_resumed=yes
  [[ ! -o allexport ]] || builtin typeset -g +x -m '__neopipe_*'
  return "$__neopipe_status"
}

__neopipe_leave() {
  [[ $__neopipe_running != code ]] || __neopipe_running=over __neopipe_status=$1
}

# The flag makes zsh drop all that runs, up to the `always` below. `return 130`
# would too, but outside a sourced text it ends the shell. With POSIX_BUILTINS,
# so would the flag, if it came during a special builtin.
__neopipe_stop='{ [[ $__neopipe_running = code ]] || return 0
  __neopipe_leave 130
  [[ ! -o errexit ]] || __neopipe_errexit=yes
  [[ ! -o posixbuiltins ]] || __neopipe_posix=yes
  \builtin set +ex +o posixbuiltins
} 2>/dev/null
\builtin eval "$__neopipe_on_interrupt"
{ { \builtin :; } always { TRY_BLOCK_INTERRUPT=1; }; } 2>/dev/null'

# Stop needs SIGINT back for the next send, and then runs the user's trap too.
# A subshell would list no traps, hence the file.
__neopipe_keep_interrupt_trap() {
  builtin emulate -L zsh
  local -a words
  if (( $+functions[TRAPINT] )); then
    [[ $functions[TRAPINT] == *__neopipe_leave* ]] && return
    functions[__neopipe_trapint]=$functions[TRAPINT] __neopipe_on_interrupt='__neopipe_trapint 2'
  elif builtin trap >|$__neopipe_folder/traps; then
    words=(${(z)"$(<$__neopipe_folder/traps)"})
    __neopipe_on_interrupt=${(Q)${words[(Ie)INT]:#0}:+$words[$words[(Ie)INT] - 1]}
  fi
  return 0
}

__neopipe_note_exit_trap() {
  builtin emulate -L zsh
  [[ $__neopipe_code != *(trap\ [^-]*\ (EXIT|0)|TRAPEXIT|zshexit)* ]] ||
    __neopipe_record 'note the EXIT trap has not run: send "exit" to see it'
}

# `read` asks its question, and takes -q and -k, only at a terminal. A function
# in its place slows loops down, so it is defined once code may need it.
__neopipe_offer_prompts() {
  builtin emulate -L zsh
  [[ -z $__neopipe_has_read ]] || return 0
  [[ " $__neopipe_code" == *(read *(\?|-*[qk])|source |[[:space:]\;\&]. )* ]] || return 0
  __neopipe_has_read=yes __neopipe_stdin=$(command -p ls -iL /dev/fd/0)
  (( $+functions[read] )) && return
  function read {
    if [[ "$*" = *[?qk]* ]] && { __neopipe_ask "$@"; } 9>&2 2>/dev/null; then
      builtin read -u 0 "$@"
    else
      builtin read "$@"
    fi
  }
}

__neopipe_ask() {
  builtin emulate -L zsh
  (( ! ${@[(I)-*[up]*]} || ${@[(I)-*[up]*]} > ${@[(i)[^-]*]} )) || return
  [[ $(command -p ls -iL /dev/fd/0) == $__neopipe_stdin ]] || return
  local question=${@[(r)*\?*]}
  builtin printf %s "${question#*\?}" >&9
}

__neopipe_next() {
  [[ -z $__neopipe_running ]] || __neopipe_record "end $__neopipe_status"
  __neopipe_running=''
  __neopipe_read_job || return
  __neopipe_offer_prompts
  __neopipe_wrap
  ZSH_ARGZERO=$__neopipe_name
  [[ $__neopipe_code != *'(%):-%N'* ]] ||
    __neopipe_record 'note zsh cannot give %N the source file here; use %x or $0'
}

# The braces have all of this parsed before aliases are back.
{
  [[ $__neopipe_aliases = off ]] || builtin setopt aliases
  while { builtin trap '' INT; __neopipe_next } 2>/dev/null; do
    0=$__neopipe_name
    {
      functions[TRAPINT]=$__neopipe_stop __neopipe_running=code
      __neopipe_record began
      if ! __neopipe_may_run; then
        __neopipe_leave 1
      elif [[ $__neopipe_code = *'(%)'*%x* || $__neopipe_code = *'print -P'*%x* ]]; then
        # Only here does %x give $0. But `eval` parses all before it runs any.
        builtin eval "$__neopipe_text" 7<&- 8>&-
      else
        # With POSIX_BUILTINS, only `command` keeps an error from ending the shell.
        [[ -o posixbuiltins ]] && __neopipe_way=command || __neopipe_way=builtin
        "$__neopipe_way" . /dev/fd/7 8>&- 7<<<"$__neopipe_text"
      fi
    } always {
      {
        __neopipe_leave "$?"
        TRY_BLOCK_INTERRUPT=0 TRY_BLOCK_ERROR=0
        [[ -z $__neopipe_has_resumed ]] || __neopipe_xtrace=${options[xtrace]}
        builtin set +x
        [[ -z $__neopipe_errexit ]] || builtin set -e
        [[ -z $__neopipe_posix ]] || builtin set -o posixbuiltins
        __neopipe_errexit='' __neopipe_posix=''
        [[ $__neopipe_code != *(trap|TRAPINT)* ]] || __neopipe_keep_interrupt_trap
        __neopipe_note_exit_trap
      } 2>/dev/null
    }
  done
  builtin exit 0
}
