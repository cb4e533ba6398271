#!/bin/sh
# shellcheck disable=SC2154 # one_shot.sh comes first.
case $NEOPIPE_FILE in
  *.cts) save cts ;;
  *) save mts ;;
esac
link_neighbours
if [ -n "$2" ]; then
  ln -s "$2" "$work/node_modules"
fi
case $1 in
  */tsx) named env TMPDIR="$work" "$1" "$source" ;;
  *)
    if ! "$1" -e 'process.exit(process.features.typescript ? 0 : 1)'; then
      echo 'this node cannot run TypeScript; install tsx or node 22.18, or set npipe_com'
      exit 1
    fi
    named "$1" "$source"
    ;;
esac
