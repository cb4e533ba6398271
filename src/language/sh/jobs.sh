# What the drivers of bash and of the plain shells share: taking a job, and
# putting the user's options and traps aside between two of them.
#
# This runs among the user's functions and variables, so builtins go through
# `command`, and every name has a prefix. Callers send stderr to /dev/null,
# which hides these commands from `set -x`.
# shellcheck shell=sh disable=SC2034,SC2119,SC2120,SC2154

__neopipe_newline='
'
__neopipe_marker='' __neopipe_status=0 __neopipe_running='' __neopipe_tracing=''
__neopipe_on_interrupt='' __neopipe_has_read='' __neopipe_pending=''
__neopipe_cure='; :NeoPipeRestart gives it this file'

__neopipe_record() {
  command printf '\036%s %s\n' "$__neopipe_marker" "$1" >&"$__neopipe_records"
}

__neopipe_read_line() {
  IFS='' command read -r __neopipe_line
}

# Waits for the header of a job with lines, and fails when there are no more.
__neopipe_await() {
  while __neopipe_read_line <&"$__neopipe_jobs"; do
    case $__neopipe_line in
    '') continue ;;
    'size '*)
      __neopipe_line=${__neopipe_line#* }
      command export "COLUMNS=${__neopipe_line% *}" "LINES=${__neopipe_line#* }" || :
      continue
      ;;
    esac
    __neopipe_header=$__neopipe_line
    __neopipe_parse_header
    case $__neopipe_count in 0) ;; *) return 0 ;; esac
    __neopipe_record began
    __neopipe_record 'end 0'
  done
  return 1
}

__neopipe_parse_header() {
  __neopipe_marker=${__neopipe_header%% *} __neopipe_name=${__neopipe_header#* }
  __neopipe_first=${__neopipe_name%% *} __neopipe_name=${__neopipe_name#* }
  __neopipe_count=${__neopipe_name%% *} __neopipe_name=${__neopipe_name#* }
  __neopipe_size=${__neopipe_name%% *} __neopipe_name=${__neopipe_name#* }
}

# `read` takes a byte at a time, so much text is worth a process. Nothing
# follows a job until it has begun, so `head` cannot take too much.
__neopipe_read_code() {
  case $((__neopipe_size > 4096)) in 1)
    __neopipe_code=$(command -p head -n "$__neopipe_count" <&"$__neopipe_jobs" &&
      command printf .) && __neopipe_code=${__neopipe_code%.} && return
    ;;
  esac
  __neopipe_code=''
  while command test "$((__neopipe_count -= 1))" -ge 0 && __neopipe_read_line; do
    __neopipe_code=$__neopipe_code$__neopipe_line$__neopipe_newline
  done <&"$__neopipe_jobs"
}

# Gives as many newlines as the buffer has lines above the code.
__neopipe_pad() {
  __neopipe_padding='' __neopipe_line=$__neopipe_newline __neopipe_count=$((__neopipe_first - 1))
  while command test "$__neopipe_count" -gt 0; do
    case $((__neopipe_count % 2)) in 1) __neopipe_padding=$__neopipe_padding$__neopipe_line ;; esac
    __neopipe_line=$__neopipe_line$__neopipe_line __neopipe_count=$((__neopipe_count / 2))
  done
}

# Ends the last job, whose status is $1, and gets the next one ready.
__neopipe_next() {
  __neopipe_leave "$1"
  case $__neopipe_running in ?*)
    __neopipe_running=''
    case $__neopipe_code in *trap*) __neopipe_look_at_traps ;; esac
    command trap '' INT
    __neopipe_record "end $__neopipe_status"
    ;;
  esac
  case $__neopipe_pending in '') __neopipe_await || return ;; esac
  __neopipe_pending=''
  __neopipe_read_code
  __neopipe_pad
  __neopipe_prepare
  __neopipe_offer_prompts
  # Tracing starts within the code's first line, or it would show the driver.
  __neopipe_tracing=''
  case $__neopipe_flags in *v*) __neopipe_tracing=v ;; esac
  case $__neopipe_flags in *x*) __neopipe_tracing=${__neopipe_tracing}x ;; esac
  case $__neopipe_tracing in ?*)
    # shellcheck disable=SC2016
    __neopipe_line='{ __neopipe_trace "${_-}" && command : "${_-}"; } 2>/dev/null;'
    __neopipe_padding=$__neopipe_line$__neopipe_padding
    ;;
  esac
}

# This and __neopipe_trace give $? its value of the last send. Their argument only sets $_.
__neopipe_enter() {
  __neopipe_running=code
  command trap "$__neopipe_stop" INT
  __neopipe_record began
  case $__neopipe_flags in *a*) command set -a ;; esac
  case $__neopipe_flags in *u*) command set -u ;; esac
  case $__neopipe_flags in *e*) command set -e ;; esac
  return "$__neopipe_status"
}

__neopipe_trace() {
  command set "-$__neopipe_tracing"
  __neopipe_tracing=''
  return "$__neopipe_status"
}

# Only the first call after __neopipe_enter has the user's status and options.
__neopipe_leave() {
  command set +aeuvx -- "$1" "$-"
  case $__neopipe_running in
    code) __neopipe_running=over __neopipe_status=$1 __neopipe_flags=$2$__neopipe_tracing ;;
    stopping) __neopipe_running=over ;;
  esac
}

# For the trap of SIGINT, which must do nothing once the code is over.
__neopipe_is_stopping() {
  case $__neopipe_running in code | stopping) __neopipe_leave 130 ;; *) return 1 ;; esac
  __neopipe_running=stopping
}

# A subshell would list no traps, hence the file.
__neopipe_look_at_traps() {
  command trap >|"$__neopipe_folder/traps" || return
  case $__neopipe_code in *trap*[Ee][Xx][Ii][Tt]* | *trap*\ 0*) __neopipe_note_exit_trap ;; esac
  __neopipe_keep_interrupt_trap
}

__neopipe_note_exit_trap() {
  while __neopipe_read_line; do
    case $__neopipe_line in *"' EXIT")
      __neopipe_record 'note the EXIT trap has not run: send "exit" to see it'
      ;;
    esac
  done <"$__neopipe_folder/traps"
}

# Stop needs SIGINT back for the next send, and then runs the user's trap too.
__neopipe_keep_interrupt_trap() {
  __neopipe_code=''
  while __neopipe_read_line; do
    case $__neopipe_line in 'trap -- '*) __neopipe_code='' ;; esac
    __neopipe_code=$__neopipe_code$__neopipe_line$__neopipe_newline
    case $__neopipe_line in *"' INT" | *"' SIGINT")
      command eval "command set -- $__neopipe_code"
      case $3 in "$__neopipe_stop") ;; *) __neopipe_on_interrupt=$3 ;; esac
      return
      ;;
    esac
  done <"$__neopipe_folder/traps"
  __neopipe_on_interrupt=''
}

# `read -p` asks only at a terminal. A function in its place slows loops down,
# so it is defined once code may need it: by itself, or in a file it sources.
__neopipe_offer_prompts() {
  case $__neopipe_has_read in ?*) return ;; esac
  case " $__neopipe_code" in *read\ *-*p* | *source\ * | *[[:space:]\;\&].\ *) ;; *) return ;; esac
  __neopipe_has_read=yes
  case $(command -v read; LC_ALL=C command type read) in *function*) return ;; esac
  __neopipe_stdin=$(command -p ls -iL /dev/fd/0 <&"$__neopipe_input")
  command eval 'read() {
    case " $*" in *" -"*p*) { __neopipe_ask "$@" || command :; } 9>&2 2>/dev/null ;; esac
    command read "$@"
  }'
}

__neopipe_ask() (
  OPTIND=1 prompt=''
  while command getopts :a:d:i:n:N:p:t:u: option; do
    case $option${OPTARG-} in p*) prompt=$OPTARG ;; u0) ;; u*) return ;; esac
  done
  case $(command -p ls -iL /dev/fd/0) in "$__neopipe_stdin") command printf %s "$prompt" >&9 ;; esac
)

# For a shell whose $0 is fixed at its start.
__neopipe_check_zero() {
  # shellcheck disable=SC2016
  case $0 in "$__neopipe_name") ;; *)
    case $__neopipe_code in *'"$0"'* | *'${0'* | *'dirname $0'*)
      __neopipe_record "note \$0 is $0, and this shell cannot change it$__neopipe_cure"
      ;;
    esac
    ;;
  esac
}
