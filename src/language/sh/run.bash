# Runs one job. These lines are joined into one, since `eval` numbers its lines
# from its own. Backslashes keep aliases out.
# shellcheck shell=bash disable=SC2034,SC2154

# The file name that errors and functions take from this frame.
BASH_SOURCE=("$__neopipe_name");

# A subshell parses the code first, and runs none of it.
__neopipe_error=$(\builtin shopt -s extglob;
  \builtin eval "builtin set -n;$__neopipe_padding$__neopipe_code" 2>&1) ||
  __neopipe_is_safe_to_parse || __neopipe_refuse;
{ __neopipe_carry_state || \builtin :; } 2>/dev/null;

{ __neopipe_enter "$__neopipe_last_word" && \builtin : "$_"; } 2>/dev/null;

# Before ||, a plain `eval` would turn `set -e` off for the code.
\builtin eval "$__neopipe_padding$__neopipe_code" 37<&- 38>&- ||
  { __neopipe_leave "$?"; } 2>/dev/null;
{ __neopipe_leave 0; } 2>/dev/null;
