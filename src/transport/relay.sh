# Runs beside a program that NeoPipe cannot reach itself. It makes the program's
# folder, starts it, passes on jobs, input and signals, and ends it when the
# connection ends. frames.rs starts it with the program's words in "$@", and
# writes the frames that it reads.
# shellcheck shell=sh disable=SC2154

# Restores the bytes of $np_data. The dot keeps its final newlines from being cut.
np_decode() {
  case $np_data in
  *\\*)
    np_data=$(printf '%b.' "$np_data")
    np_data=${np_data%.}
    ;;
  esac
}

# Adds to $np_groups the process groups that the program's children have made,
# as `timeout` does. It reads all of /proc, so it is too slow for a polling loop.
np_find_groups() {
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
  [ "$1" = 0 ] || np_find_groups
  np_alive=
  for np_group in $np_groups; do
    kill -s "$1" -- "-$np_group" && np_alive="${np_alive:- }$np_group "
  done
  np_groups=$np_alive
  [ "$np_alive" ] || kill -s "$1" "$np_pid"
}

# Signals all of the program's processes but the first, which is a wrapper that
# would repeat the signal. Without /proc, that one gets it too.
np_signal_children() {
  read -r np_pid <"$np_folder/pid" || return
  np_name=$1 np_children=
  for np_stat in /proc/[0-9]*/stat; do
    read -r np_fields <"$np_stat" || continue
    # shellcheck disable=SC2086
    set -- "${np_fields%% *}" ${np_fields##*) }
    case $np_pid in "$1") ;; "$4" | "$5") np_children="$np_children $1" ;; esac
  done
  # shellcheck disable=SC2086
  if [ "$np_children" ]; then kill -s "$np_name" $np_children; else np_signal "$np_name"; fi
}

# Waits $1 tenths of a second for the program's groups to end, and then sends
# them the signal $2.
np_escalate() {
  np_tenths=$1
  while np_signal 0; do
    [ "$np_tenths" -gt 0 ] || { np_signal "$2"; return; }
    sleep 0.1 || { sleep 1; np_tenths=0; }
    np_tenths=$((np_tenths - 1))
  done
}

np_clean_up() {
  read -r np_pid <"$np_folder/pid" && np_groups=" $np_pid " && np_find_groups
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

# Carries out frames until the connection ends, and then ends the program.
np_serve_frames() {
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
    children) np_await_start && np_signal_children "$np_data" ;;
    esac
  done
  np_await_start
  exec 3>&- 4>&-
  np_escalate 6 INT
  np_clean_up
}

# Copies queued input to the program's stdin. It is a process of its own, so that
# a program which does not read cannot hold up the frames that signal it.
np_feed_stdin() {
  while read -r np_verb np_data; do
    case $np_verb in
    input) printf %b "$np_data" ;;
    file) cat "$np_folder/$np_data" && rm "$np_folder/$np_data" ;;
    esac
  done
}

# On a terminal, a hang-up kills the relay and the program. This helper outlives
# both, sees the end of the FIFO that the relay held open, and cleans up.
np_clean_up_after_hang_up() {
  trap '' HUP TERM
  read -r _ <"$np_folder/queue"
  np_clean_up
}

# The frames up to `run` make the folder, its files and the command.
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
  np_clean_up_after_hang_up >/dev/null 2>&1 &
  np_helpers=$!
  exec 4>"$np_folder/queue"
  stty isig noflsh intr "^\\" quit '^]' susp undef
  # shellcheck disable=SC3045
  ulimit -c 0
  trap : INT
  # Stderr stays on the terminal here: bash needs it to put the program in the
  # foreground.
  set -m
  "$@" 4>&-
else
  exec 4<&0 2>/dev/null
  np_serve_frames <&4 >/dev/null &
  np_helpers=$!
  exec 4<&-
  np_feed_stdin <"$np_folder/queue" >"$np_folder/stdin" &
  np_helpers="$np_helpers $!"
  trap : HUP INT TERM PIPE
  if command -v setsid >/dev/null; then set -- setsid "$@"; else set -m; fi
  "$@" <"$np_folder/stdin" 2>&1
fi
np_status=$?
exec 2>/dev/null
set +m
# The backend may still send the keys that end the program, and they would now
# kill the clean-up.
trap '' HUP INT QUIT TERM
np_clean_up
# shellcheck disable=SC2086
kill -s KILL $np_helpers
wait
printf '\036%s bye\n' "$np_marker"
exit "$np_status"
