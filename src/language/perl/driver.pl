# Runs each send as the next piece of one file.
#
# A send gets a tail that defines a sub like this one. The next send is evaluated by that sub, and
# so within the variables, pragmas and package that held at the end of this one. This first sub
# stands before all else, so that it sees only what the command line has set.
sub NeoPipe::scope { CORE::evalbytes(shift); return }

package NeoPipe;

BEGIN { $NeoPipe::is_utf8 = $^H & 0x800000; $^H = 0x100; %^H = () }
use strict;
use warnings;

our ($is_utf8, $is_running, $last_error, $is_stop_due, $subject, $same_match);

my $UTF8_HINT = 0x800000;

my $scope = take_scope();
my ($package, %package_of) = ('main');
my ($jobs, $records, $unread) = (undef, undef, '');
my ($on_interrupt, $last_errno, $data, $may_declare, $own_depth);
my %last_match;
my $pid = $$;

sub take_scope {
    my $taken = __PACKAGE__->can('scope');
    delete $NeoPipe::{scope};
    return $taken;
}

# The tail calls this once the whole send has compiled, be it to fail later.
sub compiled {
    # Each scope lies within the last, and slows the search for a name.
    $scope = take_scope() if $may_declare;
    ($is_utf8, $package) = ((CORE::caller(0))[8] & $UTF8_HINT, shift);
    return if !defined $data;
    my $handle = do { no strict 'refs'; \*{"${package}::DATA"} };
    my $text = $data;
    local ($@, $!, $\, $SIG{__DIE__});
    # perl-base has no files in memory.
    if (!eval { require PerlIO::scalar; open $handle, '<', \$text }) {
        open $handle, '+>', undef or die "Cannot keep the text after __DATA__: $!\n";
        print {$handle} $text;
        seek $handle, 0, 0;
    }
    binmode $handle, ':utf8' if $is_utf8;
    return;
}

# caller(), less the driver's frames: for `main() unless caller` and for Carp.
sub visible_caller {
    my $level = ($_[0] // 0) + 1;
    return if $is_running && !defined CORE::caller($level + $own_depth);
    # Only a call from the package DB sets @DB::args, where Carp finds the arguments.
    my $is_from_db = (CORE::caller(0))[0] eq 'DB';
    my @frame = $is_from_db ? do { package DB; CORE::caller($level) } : CORE::caller($level);
    return !wantarray ? $frame[0] : @_ || !@frame ? @frame : @frame[0 .. 2];
}

# The offset of the line with __END__ or __DATA__ that is in no POD or here-document.
sub end_of_code {
    my ($code) = @_;
    return if $code !~ /^\h*__(?:END|DATA)__\b/m;
    while ($code =~ /\G(.*\n)/gc) {
        my ($line, $offset) = ($1, $-[1]);
        return $offset if $line =~ /^\h*__(?:END|DATA)__\b/;
        if ($line =~ /^=(?!cut\b)[a-zA-Z]/) {
            $code =~ /^=cut\b.*\n/mgc or return;
        }
        next if $line =~ /^\h*#/;
        while ($line =~ /<<(~?)(?:\\?([A-Za-z_]\w*)|\h*(["'`])(.*?)\3)/g) {
            my ($indent, $word) = ($1 ? '\h*' : '', $2 // $4);
            $code =~ /^$indent\Q$word\E\r?\n/mgc;
        }
    }
    return;
}

# A sub keeps only the variables that it names. Naming too many does no harm.
sub declared_in {
    my ($code) = @_;
    utf8::decode($code) if $is_utf8 || $code =~ /^\h*use\h+utf8\b/m;
    my $name = utf8::is_utf8($code) ? qr/[_\p{XIDS}]\w*/ : qr/[A-Za-z_][A-Za-z0-9_]*/;
    my %names;
    my $declared = qr/sub\s+($name)|[\w:]*\s*\\?(\((?:#.*|[^)#]+)*|[\$\@%]$name)/;
    while ($code =~ /\b(?:my|state)\b(?=\s*$declared)/g) {
        my ($sub, $variables) = ($1, $2);
        $names{$_} = 1 for defined $sub ? "\\&$sub" : $variables =~ /[\$\@%]$name/g;
    }
    my $list = join ',', keys %names;
    utf8::encode($list);
    return $list;
}

# The code that follows each send. It holds no quote, slash or lone bracket, which could close what
# the send has left open.
sub tail {
    my ($code, $line) = @_;
    my $variables = declared_in($code);
    return "\n#line $line\n;\n=pod\n\n=cut\n#line $line\n"
        . ';$NeoPipe::last_error = $@; NeoPipe::keep_match();'
        . '{ package NeoPipe; sub scope {'
        . "{ no strict; no warnings; use utf8; () = ($variables) if \$NeoPipe::{none} }"
        . 'CORE::evalbytes(shift); return } } UNITCHECK { NeoPipe::compiled(__PACKAGE__) }';
}

# $1, $& and their kin end with the eval of their send, and cannot be assigned. So the tail keeps
# the string and the offsets of the last match, from which a later send makes the same match anew.
sub keep_match {
    return if !@-;
    $subject = "$`$&$'";
    %last_match = (starts => [@-], ends => [@+], names => {%+});
    return;
}

# A pattern for so many characters. One quantifier can count only up to 32,766.
sub any_characters {
    my ($count) = @_;
    return sprintf '(?:.{30000}){%d}.{%d}', $count / 30000, $count % 30000;
}

# Code that matches $subject with the kept offsets, if the send may ask for them.
sub repeat_match {
    my ($code) = @_;
    return '' if !%last_match || $code !~ /\$\{?[1-9&`'+-]|[\@%][-+]|MATCH\b|\^CAPTURE/;
    my ($starts, $ends, %names) = (@last_match{qw(starts ends)}, %{$last_match{names}});
    my $pattern = '';
    for my $group (1 .. $#$ends) {
        my ($start, $end) = ($starts->[$group], $ends->[$group]);
        if (!defined $start) {
            $pattern .= '(?:(?!)())?';
            next;
        }
        my $text = substr $subject, $start, $end - $start;
        my ($name) = grep { $names{$_} eq $text } sort keys %names;
        delete $names{$name} if defined $name;
        my $opening = defined $name ? "(?<$name>" : '(';
        $pattern .= '(?=' . any_characters($start) . $opening . any_characters(length $text) . '))';
    }
    $pattern .= any_characters($starts->[0]) . '\K' . any_characters($ends->[0] - $starts->[0]);
    $same_match = qr/\A$pattern/s;
    return '$NeoPipe::subject =~ $NeoPipe::same_match;';
}

# For code that looks beside its file. Assigning to $0 would rename the process.
sub name_script {
    my ($name, $code) = @_;
    my ($folder, $file) = $name =~ m{^(?=/)(.*)/(.+)} or return;
    *0 = \$name;
    return if !$INC{'FindBin.pm'} && $code !~ /\bFindBin\b/;
    # FindBin looks once, and dies if the file is unsaved or on another machine.
    local ($@, $SIG{__DIE__});
    eval { local *0 = \'-e'; require FindBin } or return;
    no warnings 'once';
    $FindBin::Bin = $FindBin::RealBin = $folder;
    $FindBin::Script = $FindBin::RealScript = $file;
    FindBin::again() if -f $name;
    return;
}

sub interrupt {
    return if !$is_running;
    # The compiler drops an error that comes while it folds constants.
    $is_stop_due = !defined $^S;
    ignore_wakeups();
    local $SIG{__DIE__};
    my (undef, $file, $line) = CORE::caller(0);
    die $file eq __FILE__ ? "Interrupted.\n" : "Interrupted at $file line $line.\n";
}

sub repeat_stop {
    interrupt() if $is_stop_due;
    return;
}

# The backend follows SIGINT with SIGURGs. Such a wake-up ends a wait that began just after SIGINT
# came, and that Perl would finish before it ran the handler.
sub on_wakeup {
    ignore_wakeups();
    return repeat_stop();
}

# A wake-up would cut the user's next sleep short, so they are off once Stop has been acted on.
sub ignore_wakeups {
    $SIG{URG} = 'DEFAULT' if !$is_stop_due && ($SIG{URG} // '') eq \&on_wakeup;
    return;
}

sub accept_signals {
    my ($code) = @_;
    $is_stop_due = 0;
    ignore_wakeups();
    # The user's own handler would not turn the wake-ups off, so with one they are never on.
    my $has_own_handler = $on_interrupt ne \&interrupt || index($code, 'INT') >= 0;
    $SIG{URG} = \&on_wakeup if !$has_own_handler && ($SIG{URG} || 'DEFAULT') eq 'DEFAULT';
    $SIG{INT} = $on_interrupt;
    return;
}

sub tell_backend {
    my ($marker, $record) = @_;
    local ($!, $.);
    for my $handle (\*STDOUT, \*STDERR) {
        my $selected = select $handle;
        { local $| = 1 }
        select $selected;
    }
    1 until syswrite($records, "\x1e$marker $record\n") || !$!{EINTR};
    return;
}

sub source_of {
    my ($code, $name, $line) = @_;
    my $end = end_of_code($code);
    $data = defined $end ? substr($code, $end, length $code, '') =~ s/.*\n//r : undef;
    $may_declare = $code =~ /\b(?:my|our|state|use|no|BEGIN)\b/;
    my $last_line = $line + ($code =~ tr/\n//) - ($code ne '');
    # The directive has no way to escape a quote.
    my $file = $name =~ /"/ && $name !~ /\s/ ? $name : '"' . ($name =~ tr/"/'/r) . '"';
    # A file starts in main: a new one, and one that is sent again from its #! line.
    my $start = $code =~ /\A#!/ ? 'main' : $name =~ m{^/} ? $package_of{$name} // 'main' : $package;
    return ($is_utf8 ? 'use utf8;' : '') . "package $start;" . repeat_match($code)
        . 'NeoPipe::repeat_stop(); $@ = $NeoPipe::last_error;'
        . "\n#line $line $file\n" . ($code =~ s/\n\z//r) . "\n" . tail($code, $last_line);
}

sub report {
    my ($error) = @_;
    if (!ref $error) {
        # What Perl says of the tail.
        $error =~ s/, near "(?:(?!, near ").)*?#line \d+\n;.*?"$/, at EOF/msg;
        $error =~ s/^BEGIN not safe after errors.*\n\z//m;
    }
    local ($\, $,, $@, $SIG{__DIE__});
    no warnings;
    my $text = eval { "$error" } // ref $error;
    print STDERR $text;
    return;
}

# Test::More counts its failures in this hub, and would tell of them by the exit status.
sub test_hub {
    return if !$INC{'Test2/API.pm'} || !Test2::API::test2_init_done();
    return Test2::API::test2_stack()->top;
}

# Gives the number of failures so far. A finished plan makes way for the next, as in a new script.
sub prepare_tests {
    my $hub = test_hub() or return 0;
    my $plan = $hub->plan // '';
    if ($hub->ended || ($plan =~ /^\d+$/ && $hub->count >= $plan)) {
        $INC{'Test/Builder.pm'} ? Test::Builder->new->reset : $hub->reset_state;
    }
    return $hub->failed;
}

# A session outlives its sends, and its compilation phase was over before the first.
sub note_other_phases {
    my ($marker, $code) = @_;
    my ($block) = $code =~ /(?:^|[;}])\h*(?:sub\h+)?(END|INIT|CHECK)\s*\{/m or return;
    my $cure = $block eq 'END' ? 'send `exit` to see it' : 'Perl runs none after its start';
    tell_backend($marker, "note the $block block has not run: $cure");
    return;
}

# Gives the status. No loop or bare block may enclose the send, or `last` would leave it.
sub run {
    my ($marker, $code, $name, $line) = @_;
    name_script($name, $code);
    delete $NeoPipe::{scope};
    my ($source, $error) = (source_of($code, $name, $line), '');
    my $failed_before = prepare_tests();
    $own_depth = 0;
    $own_depth++ while defined CORE::caller($own_depth);
    $own_depth += 3;    # the eval below, the scope and its eval
    eval {
        local $is_running = 1;
        accept_signals($code);
        tell_backend($marker, 'began');
        $! = $last_errno // 0;
        $scope->($source);
        ($error, $last_errno) = ($@, 0 + $!);
        1;
    } or $error = $@;
    $on_interrupt = ($SIG{INT} || 'DEFAULT') eq 'DEFAULT' ? \&interrupt : $SIG{INT};
    $SIG{INT} = \&interrupt;
    $package_of{$name} = $package;
    my $has_failed = ref $error || $error ne '';
    report($error) if $has_failed;
    # A forked child ends where its script would.
    exit($has_failed ? 255 : 0) if $$ != $pid;
    return 1 if $has_failed;
    note_other_phases($marker, $code);
    my $hub = test_hub();
    return 0 if !$hub || $hub->failed <= $failed_before;
    tell_backend($marker, 'fail a test has failed');
    return 1;
}

# Not readline, whose handle would be named in every later message of die.
sub read_more {
    my $count = sysread $jobs, $unread, 1 << 16, length $unread;
    return $count || (!defined $count && $!{EINTR});
}

# Nothing here is a match, whose captures the send would see as $1 and $&.
sub serve_one {
    (read_more() or return 0) while index($unread, "\n") < 0;
    my $header = substr $unread, 0, index($unread, "\n") + 1, '';
    chop $header;
    return 1 if $header eq '';
    if (index($header, 'size ') == 0) {
        (undef, @ENV{qw(COLUMNS LINES)}) = split / /, $header;
        return 1;
    }
    my ($marker, $line, undef, $size, $name) = split / /, $header, 5;
    (read_more() or return 0) while length $unread < $size;
    my $status = run($marker, substr($unread, 0, $size, ''), $name, $line);
    tell_backend($marker, "end $status");
    return 1;
}

open $jobs, '<:raw', shift(@ARGV) . '/jobs' or die "Cannot read the jobs: $!\n";
# A copy, so that code which redirects STDOUT cannot hide a record.
open $records, '>&', \*STDOUT or die "Cannot copy STDOUT: $!\n";
binmode $records;
$| = 1;
$last_error = '';
$SIG{INT} = $on_interrupt = \&interrupt;
{
    no warnings 'once';
    *CORE::GLOBAL::caller = sub (;$) { goto &visible_caller };
}
1 while serve_one();
