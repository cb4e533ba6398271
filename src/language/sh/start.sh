# Starts the driver of sh, dash, ash or bash. $0 can be given only to a new
# process, so the shell waits for the first send and then replaces itself.
# shellcheck shell=sh disable=SC1091,SC2016,SC2034,SC2154,SC3038

exec 7<"$__neopipe_folder/jobs" 8>&1
__neopipe_jobs=7 __neopipe_records=8
. "$__neopipe_folder/jobs.sh"

__neopipe_await || exit 0
case ${BASH_VERSION-} in ?*) . "$__neopipe_folder/handover.bash" ;; esac

__neopipe_replace_by() {
  exec "$@" -c '
    __neopipe_folder=$1 __neopipe_header=$2 __neopipe_flags=$3
    eval "$4"
    . "$1/jobs.sh"
    . "$1/plain.sh"
  ' "$__neopipe_name" "$__neopipe_folder" "$__neopipe_header" "$__neopipe_flags" "$(set +o)"
}

# What start-up files have defined could not follow. And `busybox sh` calls
# itself sh, which may be another shell.
if command test -z "$__neopipe_has_startup_files"; then
  if command test ! -e /proc/$$/exe || command test /proc/$$/exe -ef "$(command -v "$0")"; then
    __neopipe_replace_by "$0"
  elif (exec -a "$0" /proc/$$/exe -c '') 2>/dev/null; then
    __neopipe_replace_by -a "$0" /proc/$$/exe
  fi
fi
__neopipe_cure=''
. "$__neopipe_folder/plain.sh"
