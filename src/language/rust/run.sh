#!/bin/sh
# shellcheck disable=SC2154 # one_shot.sh comes first.
save rs
if grep -Eq 'mod [^ ]+ *;|include(_str|_bytes)?!' "$source"; then
  link_neighbours
fi
named env TMPDIR="$work" "$1" --edition "$2" --crate-name main -o "$work/main" "$source" \
  "--remap-path-prefix=$work/src/=$beside" "--remap-path-prefix=$source=$NEOPIPE_FILE" || exit
exec "$work/main"
