# shellcheck shell=sh
exec 7>&1 8<"$1/jobs"
set --
trap : INT
while read -r __marker _ __count _ <&8; do
  [ -n "$__marker" ] || continue
  __code=
  while [ "$__count" -gt 0 ] && IFS= read -r __line <&8; do
    __code="$__code$__line
"
    __count=$((__count - 1))
  done
  printf '\036%s began\n' "$__marker" >&7
  command eval "$__code" 7>&- 8<&-
  printf '\036%s end %s\n' "$__marker" "$?" >&7
done
