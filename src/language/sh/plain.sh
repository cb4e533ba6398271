# The driver of dash, ash and other plain POSIX shells.
#
# Code is sourced from a here-document, because `set -e` then holds within it
# and spares the driver; `eval` gives only one or the other. These shells have
# ten descriptors, so a send finds the driver's two closed, and has them only
# until it ends.
# shellcheck shell=sh disable=SC2016,SC2034,SC2154

__neopipe_input=0 __neopipe_jobs=7 __neopipe_records=8 __neopipe_pending=yes
__neopipe_parse_header
set +m --
case $- in *i*) command set +i 2>/dev/null ;; esac

__neopipe_prepare() {
  __neopipe_check_zero
}

__neopipe_check_break() {
  case $__neopipe_running in code) __neopipe_record 'fail break or continue outside a loop' ;; esac
}

# The error of this expansion ends loops and functions up to the nearest `command`.
__neopipe_stop='if { __neopipe_is_stopping; } 2>/dev/null; then
  eval "$__neopipe_on_interrupt"
  { : "${__neopipe_unset?}"; } 2>/dev/null
fi'

__neopipe_run='{ __neopipe_enter && command :; } 2>/dev/null
\command . /dev/fd/7 8>&- 7<<END
$__neopipe_padding${__neopipe_code%?}
END
{ __neopipe_leave "$?"; } 2>/dev/null'

# The outer loops take a stray `break`.
while :; do while :; do while :; do
  { __neopipe_check_break && __neopipe_next 1; } 2>/dev/null || exit 0
  command eval "$__neopipe_run" || { __neopipe_leave 2; } 2>/dev/null
done; done; done
