#!/bin/sh
# shellcheck disable=SC2034 # The language's own script, which follows, uses these.
# The compiler or interpreter. The user's arguments follow.
program=$1
shift
# It holds the text. The backend removes it when the send ends, however it ends.
work=${NEOPIPE_FOLDER:?}
case $NEOPIPE_FILE in
  /*) beside=${NEOPIPE_FILE%/*}/ ;;
  *) beside=$PWD/ ;;
esac

# Makes the text $source, with the extension $1.
save() {
  stem=neopipe_main
  base=$stem.$1
  source=$work/src/$base
  mkdir "$work/src" && mv "$work/text" "$source" || exit
}

# A text as a literal part of a sed command.
literal() {
  printf %s "$1" | LC_ALL=C tr '\n' '?' | LC_ALL=C sed 's/[][\\/.*^$&]/\\&/g'
}

# Runs a compiler, and puts the buffer's name for $source in what it prints. The user's program
# never runs through this: its input and output are its own.
build() {
  {
    "$@" </dev/null 2>&1
    echo $? >"$work/status"
  } | LC_ALL=C sed "s/$(literal "$work/src/")$stem/$stem/g
    s/$stem\.[a-z]*/$(literal "$NEOPIPE_FILE")/g; s/$(literal "$work/src/")/$(literal "$beside")/g"
  return "$(cat "$work/status")"
}
