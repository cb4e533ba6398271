# For a program that needs a terminal, behind a wrapper that gave none. It starts
# the relay anew, from $np_boot, on a terminal that util-linux's script makes.
# shellcheck shell=sh disable=SC2154,SC2016

if ! script -qec : /dev/null </dev/null >/dev/null 2>&1; then
  printf '\036%s hello 0 %s\n' "$np_marker" "$np_temp"
  exit 1
fi

# script takes one line for a shell, so the words go by way of variables.
np_line='exec env SHELL="$np_shell" sh -c "$np_boot" sh'
while [ $# -gt 0 ]; do
  export "np_word$#=$1"
  np_line="$np_line \"\$np_word$#\""
  shift
done
export np_boot np_shell="$SHELL" SHELL=/bin/sh

# script outlives the end of its input. The quit key then ends the program.
np_keys=$np_temp/neopipe-$np_marker
mkfifo -m 600 "$np_keys" || exit
exec 3<&0
{
  cat <&3
  printf '\035' && sleep 1 && printf '\035'
} >"$np_keys" 2>/dev/null &
exec <"$np_keys" 3<&-
rm "$np_keys"
exec script -qec "$np_line" /dev/null
