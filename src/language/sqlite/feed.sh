# shellcheck shell=sh
# Stores each job where the database shell can `.read` it, since only the end of
# a file ends an unclosed quote, and only a file's rest is dropped at an error.
# The shell sources this once, and waits at the FIFO `gate` for each job.

folder=$NEOPIPE_CONSOLE
read -r token <"$folder/token"
read -r settings <"$folder/settings"
LC_ALL=C

tell() {
  printf '\036%s%s\n' "$token" "$1"
}

# A job is "LINES BYTES" and its text. An empty one only wipes the last.
feed() {
  while read -r lines bytes; do
    code=
    if [ "$bytes" -gt 2000 ]; then
      code=$(head -n "$lines" && echo .)
      code=${code%.}
    else
      while [ $((lines -= 1)) -ge 0 ] && IFS= read -r line; do
        code="$code$line
"
      done
    fi
    word=began
    if ! printf %s "$code" >"$folder/$token.sql"; then
      word=full
      : >"$folder/$token.sql"
    fi
    [ "$bytes" -eq 0 ] || tell $word 3>"$folder/gate"
  done
}

mkfifo "$folder/gate" || tell broken
(trap '' INT && feed) <"$folder/jobs" 2>/dev/null &

# The shell cannot say whether `.bail off` is its default or the user's choice.
case $settings in '~'/*) settings=$HOME${settings#'~'} ;; esac
if [ -f "$settings" ] && grep -Eiq '^\.bail +(off|no|0)' "$settings"; then
  tell lenient
fi
tell ready
