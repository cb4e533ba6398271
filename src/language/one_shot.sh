#!/bin/sh
# shellcheck disable=SC2034 # The language's own script, which follows, uses these.
# The backend removes this folder when the send ends, however it ends.
work=${NEOPIPE_FOLDER:?}
case $NEOPIPE_FILE in
  /*) beside=${NEOPIPE_FILE%/*}/ ;;
  *) beside=$PWD/ ;;
esac

# Saves stdin as $source, with extension $1, on the lines that it has in the buffer.
save() {
  stem=neopipe_main
  base=$stem.$1
  source=$work/src/$base
  mkdir "$work/src" || exit
  {
    awk 'BEGIN { for (i = 1; i < ENVIRON["NEOPIPE_LINE"] + 0; i++) print "" }' </dev/null
    cat
  } >"$source" || exit
  exec </dev/null
}

# Makes the buffer's neighbours look like $source's.
link_neighbours() {
  find "$beside" -mindepth 1 -maxdepth 1 -exec sh -c 'ln -s "$@" "$0"' "$work/src" {} + 2>/dev/null
}

# A text as a literal part of a sed command.
literal() {
  printf %s "$1" | LC_ALL=C tr '\n' '?' | LC_ALL=C sed 's/[][\\/.*^$&]/\\&/g'
}

# Runs a command, and puts the buffer's name for $source in what it prints.
named() {
  {
    "$@" 2>&1
    echo $? >"$work/status"
  } | LC_ALL=C sed "s/file:[^ ]*$stem/$stem/g; s/$(literal "$work/src/")$stem/$stem/g
    s/$stem\.[a-z]*/$(literal "$NEOPIPE_FILE")/g; s/$(literal "$work/src/")/$(literal "$beside")/g"
  return "$(cat "$work/status")"
}
