# The driver of bash, from 3.2.
#
# Some errors make bash drop all that it is running, and go on with the next
# line of its script, which takes the next job. Stop causes such an error.
# shellcheck shell=bash disable=SC1091,SC2016,SC2034,SC2154

unset BASH_SOURCE
# Bash 3.2 loses an entry at each call of a function that was defined with none.
BASH_SOURCE=(bash)
. "$__neopipe_folder/jobs.sh"
__neopipe_input=36 __neopipe_jobs=37 __neopipe_records=38 __neopipe_pending=yes __neopipe_steps=0
# The values of $_ and PIPESTATUS at the end of the last send.
__neopipe_last_word='' __neopipe_pipe=()

# In UTF-8, a stray byte would swallow the newline. With no name, `read` needs
# no IFS, which may be read-only.
__neopipe_read_line() {
  builtin local REPLY TMOUT=0
  LC_ALL=C builtin read -r && __neopipe_line=$REPLY
}

__neopipe_prepare() {
  if ((BASH_VERSINFO[0] >= 5)); then BASH_ARGV0=$__neopipe_name; else __neopipe_check_zero; fi
}

# A syntax error ends the shell under `set -e`, and in POSIX mode before bash 5.
# There, code runs only if a subshell could parse it.
__neopipe_is_safe_to_parse() {
  [[ $__neopipe_flags != *e* && (! -o posix || ${BASH_VERSINFO[0]} -ge 5) ]]
}

__neopipe_refuse() {
  builtin printf '%s\n' "${__neopipe_error//'builtin set -n;'/}" >&2
  __neopipe_padding='' __neopipe_code='(\builtin exit 2) && \builtin :'
}

# `eval` overwrites $_ and PIPESTATUS as it ends, so a last line of the code keeps them. Code that
# is not whole would swallow that line, and `set -v` would show it.
__neopipe_carry_state() {
  if [[ -z $__neopipe_error && $__neopipe_flags != *v* ]] && __neopipe_has_command; then
    [[ $__neopipe_code != *PIPESTATUS* ]] || ((${#__neopipe_pipe[@]} < 2)) || __neopipe_repeat_pipe
    __neopipe_code+=$'\n''{ __neopipe_keep "$?" "$_" "${PIPESTATUS[@]}"; } 2>/dev/null'
    __neopipe_pipe=()
  fi
}

# After mere comments, that line would take the status of the last send for this one's.
__neopipe_has_command() {
  builtin local line
  [[ $__neopipe_code != [![:space:]#]* ]] || return 0
  while __neopipe_read_line; do
    # Only its start, because the time of %% grows with the square of the length.
    line=${__neopipe_line:0:1000}
    line=${line%%#*}
    [[ $line != *[![:space:]]* ]] || return 0
  done <<<"$__neopipe_code"
  return 1
}

__neopipe_keep() {
  # First, or `set -a` would export these variables.
  __neopipe_leave "$1"
  __neopipe_last_word=$2 __neopipe_pipe=("${@:3}")
}

# Only a pipeline sets PIPESTATUS. This one also gives $? its value, and trips no `set -e`.
__neopipe_repeat_pipe() {
  builtin local each pipe='' result=0
  for each in "${__neopipe_pipe[@]}"; do
    pipe+="${pipe:+|}\\builtin exit $each"
    if ((each != 0)) || [[ ! -o pipefail ]]; then result=$each; fi
  done
  (((result == 0) == (__neopipe_status == 0))) || pipe="! $pipe"
  ((__neopipe_status == 0)) || pipe+=' && \builtin :'
  __neopipe_padding+="{ $pipe; } 2>/dev/null;"
}

# A child that bash 3.2 has just forked may run the trap too.
__neopipe_end_child() {
  [[ ${BASHPID:-$(exec /bin/sh -c 'echo "$PPID"')} == "$$" ]] || builtin exit 130
}

__neopipe_stop='if { __neopipe_is_stopping && __neopipe_end_child; } 2>/dev/null; then
  \builtin eval "$__neopipe_on_interrupt"
  { __neopipe_abandon[1 1]=; } 2>/dev/null
fi'

# `command` keeps the errors of special builtins from ending POSIX mode.
__neopipe_step='{ __neopipe_next "$?" && __neopipe_add_steps; } 2>/dev/null || \builtin exit 0;'
__neopipe_step+=' \command . "$__neopipe_folder/run.bash" <&36 36<&-'

# The script has a line for each job, and grows ahead of the shell.
__neopipe_add_steps() {
  ((--__neopipe_steps <= 50)) || return 0
  while ((__neopipe_steps < 100)) && builtin printf '%s\n' "$__neopipe_step"; do
    ((++__neopipe_steps))
  done >>"$__neopipe_folder/script" || builtin :
}

{
  . "$__neopipe_folder/state"
  builtin : >|"$__neopipe_folder/state"
  builtin set +m +H +o history +o emacs +o vi
  builtin shopt -s expand_aliases
} 2>/dev/null
__neopipe_parse_header
__neopipe_add_steps
