#!/bin/sh
# shellcheck disable=SC2154 # one_shot.sh comes first.
save java
# Performance data would be a file in /tmp. The compiler ends too soon to gain by optimisation.
mkdir "$work/classes" &&
  build "$program" -XX:-UsePerfData -XX:TieredStopAtLevel=1 "$work/Build.java" \
    "$source" "$work/classes" "$NEOPIPE_FILE" || exit
exec "$program" -XX:-UsePerfData -ea -cp "$work/classes:${CLASSPATH:-.}" \
  "$(cat "$work/classes/first")" "$@"
