# Replaces bash by one that can be driven, with all that its start-up files
# have defined. The new one is never interactive, so its errors have line
# numbers. And it finds BASH_SOURCE in its environment, which makes that an
# ordinary variable; otherwise bash lets nothing but `source` set it.
# shellcheck shell=bash disable=SC2016,SC2154

# Exported variables follow by themselves, and stay off the disk.
__neopipe_print_variables() {
  builtin local name
  __neopipe_exported=$'\n'$(builtin export -p)
  builtin eval "builtin set -- $(builtin printf '"${!%s@}" ' {A..Z} {a..z} _)"
  for name; do
    case $name in
      BASH | BASH_ENV | BASH_XTRACEFD | __neopipe_header | __neopipe_flags) ;;
      BASH* | COMP_* | DIRSTACK | EPOCH* | EUID | FUNCNAME | GROUPS | HISTCMD | LINENO | \
        PIPESTATUS | PPID | RANDOM | SECONDS | SHELLOPTS | SRANDOM | UID | _ | __neopipe_* | name)
        continue
        ;;
      *)
        case $__neopipe_exported in
          *$'\n'"declare -x $name="* | *$'\n'"export $name="*) continue ;;
        esac
        ;;
    esac
    builtin declare -p "$name"
  done
}

# Each with the file that it came from, which it may ask for.
__neopipe_print_functions() (
  IFS=' '
  builtin shopt -s extdebug
  builtin declare -F | while builtin read -r _ _ name; do
    [[ $name == __neopipe_* ]] || builtin declare -F "$name"
  done | while builtin read -r name _ file; do
    builtin printf 'BASH_SOURCE[0]=%q\n' "$file"
    builtin declare -f "$name"
  done
)

__neopipe_print_state() {
  builtin echo 'builtin shopt -s extglob'
  __neopipe_print_variables
  [[ -z $__neopipe_has_startup_files${BASH_ENV-} ]] || __neopipe_print_functions
  builtin shopt -p
  builtin set +o
  builtin trap -p
  builtin alias -p
}

{
  __neopipe_print_state >|"$__neopipe_folder/state"
  exec 36<&0 37<&7 38>&8 7<&- 8>&-
  # Bash reads this script from stdin, since with a file name that would be $0.
  builtin printf '__neopipe_folder=%q; . "$__neopipe_folder/driver.bash"\n' \
    "$__neopipe_folder" >|"$__neopipe_folder/script"
} 2>/dev/null
builtin unset BASH_ENV
builtin exec env BASH_SOURCE= "$BASH" --norc -c 'exec -a "$0" "$BASH" --norc -s' \
  "$__neopipe_name" <"$__neopipe_folder/script"
