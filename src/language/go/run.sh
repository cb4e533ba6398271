#!/bin/sh
# shellcheck disable=SC2154 # one_shot.sh comes first.
save go
home=$PWD
cd "$beside" 2>/dev/null || beside=$PWD/

# An overlay shows go the text in the file's place, so that its module counts.
json() {
  printf %s "$1" | LC_ALL=C sed 's/[\\"]/\\&/g'
}
target=./$base
case $NEOPIPE_FILE in
  *_test.go) ;;
  "$beside"[!._]*.go) target=./${NEOPIPE_FILE##*/} ;;
esac
printf '{"Replace":{"%s":"%s"}}' "$(json "$target")" "$(json "$source")" >"$work/overlay"

# The folder is one program, unless it is a collection of them.
if [ "$target" != "./$base" ] && [ -f "$("$program" env GOMOD </dev/null)" ] &&
  ! grep -ls '^func main(' ./*.go | grep -qvxF "$target"; then
  target=.
fi

# shellcheck disable=SC2317 # `build` calls it.
go_build() {
  TMPDIR=$work GOTMPDIR=$work "$program" build -overlay "$work/overlay" -o "$work/main" \
    "$target" >"$work/errors" 2>&1
  code=$?
  # go shortens paths, from a folder that may not be the editor's.
  LC_ALL=C sed "s/^[^ ]*$base:/$base:/; t
    s/^\.\///; s/^[^/:[:space:]][^:]*\.go:[0-9]/$(literal "$beside")&/" "$work/errors"
  return $code
}
build go_build || exit
if [ ! -x "$work/main" ]; then
  echo 'only package main can be run'
  exit 1
fi
cd "$home" && exec "$work/main" "$@"
