# The driver of fish. Its variables are global, so that the local ones are all
# the user's.

set -g __neopipe_folder $argv[1]
set argv
set -g __neopipe_head (command -s head)
set -g __neopipe_status 0
set -g __neopipe_state idle

function __neopipe_record
    builtin printf '\036%s %s\n' $__neopipe_marker $argv[1]
end

# The FIFO is opened for each use, or children would inherit it.
function __neopipe_read_job
    set -l IFS \n
    set -l jobs $__neopipe_folder/jobs
    set -l line ''
    while builtin test -z "$line"
        # Redirected by itself, `read` would take more than a line.
        begin
            read line || return
        end <$jobs
        # What was typed to end a `read` must not reach the next one.
        if builtin test "$line" = drain
            while read line && not string match -qr '\x04$' -- $line
            end
            set line ''
        else if string match -q 'size *' -- $line
            set -l size (string split ' ' -- $line)
            set -gx COLUMNS $size[2]
            set -gx LINES $size[3]
            set line ''
        end
    end
    set -l header (string split -m 4 ' ' -- $line)
    set -g __neopipe_marker $header[1]
    set -q __neopipe_trace[1] && set -l trace 'set -g fish_trace $__neopipe_trace;'
    set -l padding (string repeat -N -n (builtin math $header[2] - 1) \n | string collect -N)
    # `read` would drop bytes that are not UTF-8. Nothing follows a job until
    # it has begun, so `head` cannot take too much.
    builtin test $header[3] = 0
    or set -l code ($__neopipe_head -n $header[3] $jobs | string collect -N)
    # Only code that asks for it gets the last send's $status. Any other would
    # seem to fail too, since `set` leaves $status alone.
    set -g __neopipe_last 0
    string match -qr '\$status\b|\A\s*(and|or)\s' -- "$code" && set __neopipe_last $__neopipe_status
    # Only a pipeline sets $pipestatus.
    if string match -qr '\$pipestatus\b' -- "$code" && set -q __neopipe_pipe[2]
        set padding "$padding"(string join '|' '__neopipe_return '$__neopipe_pipe)';'
    end
    string match -qr '\btrap\s+[^-\s].*\s(EXIT|0)\b|(-e|--on-event)[ =]fish_exit' -- "$code"
    and __neopipe_record 'note the handler for the exit has not run: send "exit" to see it'
    # The semicolon is an error after code that is not whole.
    set -g __neopipe_code "$trace$padding$code"\n\;\n$__neopipe_ending
    return 0
end

# Takes the status, and moves local variables out of the block of this job.
set -g __neopipe_ending '__neopipe_leave $status $pipestatus
for __neopipe_name in (set -ln | string split \n)
    set -lqx $__neopipe_name && set -fx $__neopipe_name $$__neopipe_name 2>/dev/null
    or set -f $__neopipe_name $$__neopipe_name 2>/dev/null
end'

# Shows the prompt of a `read`, and gives it an empty one.
function __neopipe_ask
    builtin printf %s "$argv" >&2
    builtin echo
end

function __neopipe_return
    return $argv[1]
end

function __neopipe_enter
    set -g __neopipe_state running
    __neopipe_record began
    return $__neopipe_last
end

function __neopipe_leave
    set -l trace $fish_trace
    set -eg fish_trace
    builtin test $__neopipe_state = idle || set -g __neopipe_trace $trace
    if builtin test $__neopipe_state = running
        set -g __neopipe_status $argv[1]
        set -g __neopipe_pipe $argv[2..]
    end
    set -g __neopipe_state idle
end

function __neopipe_stop --on-signal INT
    builtin contains $__neopipe_state running stopping || return 0
    set -g __neopipe_state stopping
    set -g __neopipe_status 130
    exit 130
end

# That `exit` leaves only the innermost file that is being sourced.
function source --no-scope-shadowing
    builtin source $argv
    set -l __neopipe_sourced $status
    builtin test $__neopipe_state = stopping && exit 130
    return $__neopipe_sourced
end

while __neopipe_read_job
    # This loop takes a stray `break`.
    for __neopipe_exit in stray
        builtin source $__neopipe_folder/run.fish $argv
        set __neopipe_exit $status
    end
    if builtin test $__neopipe_state = running
        builtin test $__neopipe_exit = stray || exit $__neopipe_exit
        __neopipe_record 'fail break or continue outside a loop'
    end
    __neopipe_leave 1
    __neopipe_record "end $__neopipe_status"
end
