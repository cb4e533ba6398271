#!/bin/sh
# shellcheck disable=SC2154 # one_shot.sh comes first.
save java
# Performance data would be a file in /tmp.
named "$1" -XX:-UsePerfData -ea "$source"
