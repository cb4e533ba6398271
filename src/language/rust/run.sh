#!/bin/sh
# shellcheck disable=SC2154 # one_shot.sh comes first.
edition=$1
shift
save rs
# Modules and included files are looked for beside $source.
if grep -Eq 'mod [^ ]+ *;|include(_str|_bytes)?!' "$source"; then
  find "$beside" -mindepth 1 -maxdepth 1 -exec sh -c 'ln -s "$@" "$0"' "$work/src" {} + 2>/dev/null
fi
build env TMPDIR="$work" "$program" --edition "$edition" --crate-name main -o "$work/main" \
  "--remap-path-prefix=$work/src/=$beside" "--remap-path-prefix=$source=$NEOPIPE_FILE" \
  "$source" || exit
exec "$work/main" "$@"
