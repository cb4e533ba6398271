#!/bin/sh
# shellcheck disable=SC2154,SC2086 # one_shot.sh comes first. Flags are split, as by make.
if [ "$0" = c ]; then
  save c
  flags=$CFLAGS
else
  save cpp
  flags=$CXXFLAGS
fi
build env TMPDIR="$work" "$program" -iquote "$beside" "-fmacro-prefix-map=$source=$NEOPIPE_FILE" \
  $CPPFLAGS $flags -pthread -o "$work/main" "$source" $LDFLAGS $LDLIBS -lm || exit
exec "$work/main" "$@"
