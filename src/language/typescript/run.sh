#!/bin/sh
# shellcheck disable=SC2154 # one_shot.sh comes first.
case $NEOPIPE_FILE in
  *.cts) save cts ;;
  *) save mts ;;
esac
case $program in
  */tsx) ;;
  *)
    if ! "$program" -e 'process.exit(process.features.typescript ? 0 : 1)' </dev/null; then
      echo 'this node cannot run TypeScript; install tsx or node 22.18, or set npipe_com'
      exit 1
    fi
    ;;
esac
export NEOPIPE_SOURCE="$source" NEOPIPE_PLACE="$beside${NEOPIPE_FILE##*/}"
export NEOPIPE_TMPDIR="${TMPDIR:-/tmp}" TMPDIR="$work"
case $source in
  *.cts) exec "$program" "$work/in_place.mjs" "$@" ;;
  *) exec "$program" --import "$work/in_place.mjs" "$source" "$@" ;;
esac
