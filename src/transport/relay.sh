# Runs beside a program that NeoPipe cannot reach itself. It makes the program's
# folder, starts it, passes on jobs, input and signals, and ends it when the
# connection ends. frames.rs starts it with the program's words in "$@", and
# writes the frames that it reads.
# shellcheck shell=sh disable=SC2154

np_decode() {
  case $np_data in
  *\\*)
    np_data=$(printf '%b.' "$np_data")
    np_data=${np_data%.}
    ;;
  esac
}

# Adds the groups that the program has made, as timeout does. It is slow.
np_discover() {
  for np_stat in /proc/[0-9]*/stat; do
    read -r np_fields <"$np_stat" || continue
    # shellcheck disable=SC2086
    set -- ${np_fields##*) }
    case $4:$np_groups in
    *" $3 "*) ;;
    "$np_pid":*) np_groups="$np_groups$3 " ;;
    esac
  done
}

# Signals the program's groups. Fails if nothing is left.
np_signal() {
  read -r np_pid <"$np_folder/pid" || return
  np_groups=${np_groups:-" $np_pid "}
  [ "$1" = 0 ] || np_discover
  np_alive=
  for np_group in $np_groups; do
    kill -s "$1" -- "-$np_group" && np_alive="${np_alive:- }$np_group "
  done
  np_groups=$np_alive
  [ "$np_alive" ] || kill -s "$1" "$np_pid"
}

# Signals all of the program's processes but the first, where /proc lists them.
np_signal_followers() {
  read -r np_pid <"$np_folder/pid" || return
  np_name=$1 np_followers=
  for np_stat in /proc/[0-9]*/stat; do
    read -r np_fields <"$np_stat" || continue
    # shellcheck disable=SC2086
    set -- "${np_fields%% *}" ${np_fields##*) }
    case $np_pid in "$1") ;; "$4" | "$5") np_followers="$np_followers $1" ;; esac
  done
  # shellcheck disable=SC2086
  if [ "$np_followers" ]; then kill -s "$np_name" $np_followers; else np_signal "$np_name"; fi
}

# Waits this many tenths of a second for all to end, and then sends a signal.
np_escalate() {
  np_tenths=$1
  while np_signal 0; do
    [ "$np_tenths" -gt 0 ] || { np_signal "$2"; return; }
    sleep 0.1 || { sleep 1; np_tenths=0; }
    np_tenths=$((np_tenths - 1))
  done
}

np_clean_up() {
  read -r np_pid <"$np_folder/pid" && np_groups=" $np_pid " && np_discover
  np_escalate 2 TERM
  np_escalate 8 KILL
  rm -rf "$np_folder"
}

# A signal, or the end of the connection, may come before the program has an id.
np_await_start() {
  np_tenths=100
  until [ -s "$np_folder/pid" ] || [ "$np_tenths" -le 0 ]; do
    sleep 0.1 || sleep 1
    np_tenths=$((np_tenths - 1))
  done
}

np_obey() {
  trap '' HUP TERM PIPE
  exec 3<>"$np_folder/jobs" 4>"$np_folder/queue"
  np_count=0
  while read -r np_verb np_data; do
    case $np_verb in
    job) printf %b "$np_data" >&3 ;;
    input) printf 'input %s\n' "$np_data" >&4 ;;
    bulk) printf %b "$np_data" >>"$np_folder/input$np_count" ;;
    flush)
      echo "file input$np_count" >&4
      np_count=$((np_count + 1))
      ;;
    signal) np_await_start && np_signal "$np_data" ;;
    followers) np_await_start && np_signal_followers "$np_data" ;;
    esac
  done
  np_await_start
  exec 3>&- 4>&-
  np_escalate 6 INT
  np_clean_up
}

# Only this waits while the program does not read its stdin.
np_feed() {
  while read -r np_verb np_data; do
    case $np_verb in
    input) printf %b "$np_data" ;;
    file) cat "$np_folder/$np_data" && rm "$np_folder/$np_data" ;;
    esac
  done
}

# A hang-up kills the relay, and thereby the program. This outlives both.
np_survive() {
  trap '' HUP TERM
  read -r _ <"$np_folder/queue"
  np_clean_up
}

while read -r np_verb np_data; do
  [ "$np_verb" = data ] || np_decode
  case $np_verb in
  folder) mkdir -m 700 "$np_data" && np_folder=$np_data || exit ;;
  file) np_file=$np_folder/$np_data && : >"$np_file" ;;
  data) printf %b "$np_data" >>"$np_file" || break ;;
  argument) set -- "$@" "$np_data" ;;
  variable) export "${np_data?}" ;;
  run) break ;;
  esac
done
if [ "$np_verb" != run ] || ! mkfifo "$np_folder/jobs" "$np_folder/queue" "$np_folder/stdin"; then
  rm -rf "$np_folder"
  exit 1
fi

# The program gets a process group of its own. It runs in the foreground, for
# in the background it would ignore SIGINT.
# shellcheck disable=SC2016
set -- sh -c 'echo $$ >"$1/pid" || exit; shift; exec "$@"' sh "$np_folder" "$@"
if [ "$np_data" = terminal ]; then
  np_survive >/dev/null 2>&1 &
  np_helpers=$!
  exec 4>"$np_folder/queue"
  stty isig noflsh intr "^\\" quit '^]' susp undef
  # shellcheck disable=SC3045
  ulimit -c 0
  trap : INT
  # bash finds the terminal to hand over on its stderr.
  set -m
  "$@" 4>&-
else
  exec 4<&0 2>/dev/null
  np_obey <&4 >/dev/null &
  np_helpers=$!
  exec 4<&-
  np_feed <"$np_folder/queue" >"$np_folder/stdin" &
  np_helpers="$np_helpers $!"
  trap : HUP INT TERM PIPE
  if command -v setsid >/dev/null; then set -- setsid "$@"; else set -m; fi
  "$@" <"$np_folder/stdin" 2>&1
fi
np_status=$?
exec 2>/dev/null
set +m
# The keys that were meant for the program would now reach rm.
trap '' HUP INT QUIT TERM
np_clean_up
# shellcheck disable=SC2086
kill -s KILL $np_helpers
wait
printf '\036%s bye\n' "$np_marker"
exit "$np_status"
