from ..table import Table, Version
from ._script import same_as_script

TABLE = Table(
    suffix=".pl",
    versions=[Version("5", "perl")],
    say='print "%s\\n";',
    comment="#",
    remember="my $kept = 42;",
    recall='print "$kept\\n";',
    verbatim=(
        "print <<'END';\n  a \\n $x\n\n\t\"b\" 'c'\n__END__\n=pod\nEND",
        ["  a \\n $x", "", "\t\"b\" 'c'", "__END__", "=pod"],
    ),
    length='print length("%s"), "\\n";',
    no_newline='print "abc";',
    order='print "1\\n"; print STDERR "2\\n"; system "echo 3"; print "4\\n";',
    exception=('die "boom";', "boom at "),
    syntax_error=("my $x = 1 +;", "syntax error"),
    unclosed_quote=('print "open', "Can't find string terminator"),
    endless=["{ my $stop = time + 90; 1 while time < $stop }", "sleep 90;", "<STDIN>;"],
    read="my $line = <STDIN>;",
    print_read="print $line;",
    print_columns="CORE::say $ENV{COLUMNS};",
    exit=("exit 3;", 3),
)

case = TABLE.case


@case()
def variables_and_pragmas_last(repl):
    repl.restart()
    repl.gives("use v5.26; use warnings; use utf8; package Shop;")
    repl.gives(
        "my ($n, @list,\n  %map) = 1; our $total = 2; state $é = 3; my sub twice { 2 * shift }"
    )
    repl.gives("sub bump { push @list, $n++ }")
    repl.gives('$n = 5; bump(); say "$n @list $total $é ", twice(4), __PACKAGE__', "6 5 2 3 8Shop")
    repl.gives('say length "é"', "1")
    repl.fails("$undeclared = 1;", r'\AGlobal symbol "\$undeclared" .* line 1\.\Z')
    repl.matches('my $none; say "$none"', "Use of uninitialized value")
    repl.fails('my $early = 7; die "x";', "x at")
    repl.fails("my $early = 8; sub open_block {", "Missing right curly")
    repl.gives("my $n = 0; bump(); say qq($early $n @list)", "7 0 5 6")
    repl.gives('eval { die "kept\\n" }; $_ = "topic"; $! = 2;')
    repl.gives("print $@; say; say 0 + $!", "kept", "topic", "2")
    repl.gives("#!/usr/bin/perl\nsay __PACKAGE__", "main")


@case(local=True)
def runs_as_a_script_does(repl):
    repl.restart()
    repl.write("lib/Beside.pm", "package Beside; sub name { 'beside' } 1;\n")
    code = """#!/usr/bin/perl
BEGIN { $| = 1 } use strict; use warnings; use Carp; use FindBin; use lib "$FindBin::Bin/lib";
use Beside;
my $text = <<A . <<~"B";
__DATA__
A
    two
    B

=head1 NOTES

__END__

=cut

sub inner { Carp::cluck("traced") } sub outer { inner(1) } outer("a");
print $text, Beside::name(), " $0 ", __FILE__, " ", __LINE__, " @ARGV|@_\\n" unless caller;
warn "careful";
print while <DATA>;
die "last";
__DATA__
first
second"""
    same_as_script(repl, code)
    assert [line for line, _ in repl.errors()] == [16, 16, 16, 18, 20], repl.errors()
    repl.gives("print $text", "__DATA__", "two")


@case()
def tail_stays_out_of_sight(repl):
    repl.restart()
    repl.gives("my $before = 1;\n\n=head1 OPEN")
    repl.gives("print $before # a comment", "1")
    repl.gives("print scalar grep defined, $1, $2, $&", "0")
    repl.gives("my $y = 1 +", f"syntax error at {repl.source} line 9, at EOF", status=1, line=9)
    for code in ("q{", "m/a", "print 'a", "foo(", "print <<X;", "s{a}{", "[1,", "if (1) {"):
        assert "NeoPipe" not in repl.fails(code, "line 1").text


@case()
def nothing_wedges_the_driver(repl):
    repl.restart()
    repl.fails("last;", 'Can\'t "last" outside a loop block')
    repl.gives('if (fork) { wait; print "parent\\n" } else { print "child\\n" }', "child", "parent")
    repl.gives("$SIG{INT} = 'DEFAULT'; $/ = undef; $\\ = '!'; $, = '-';")
    repl.start('print STDERR "looping\\n"; sleep 90;')
    repl.shows("^looping$")
    assert repl.stop().code == 130
    repl.gives("print 1, 2", "1-2!")
    repl.gives("close STDOUT;")
    repl.gives('warn "alive\\n"', "alive")


@case()
def command_line_pragmas_hold(repl):
    repl.use("perl -l -Mstrict -MList::Util=sum")
    repl.gives("print sum(1, 2); print 4", "3", "4")
    repl.fails("$undeclared = 1", "Global symbol")


@case()
def a_stop_that_the_compiler_drops_still_ends_the_send(repl):
    repl.restart()
    repl.gives("package Sum { use overload '+' => sub { kill 2, $$ if !$Sum::done++; 0 } }")
    numbers = "BEGIN { overload::constant(integer => sub { bless [], 'Sum' }) }"
    repl.gives(f'print "ran\\n"; {{ {numbers} my $sum = 1 + 1 }}', "Interrupted.", status=1)


@case()
def stop_cuts_no_later_sleep_short(repl):
    repl.restart()
    wait = 'print "looping\\n"; sleep 1 until $stopped'
    for first in f"eval {{ {wait} }}", f"local $SIG{{INT}} = sub {{ $stopped = 1 }}; {wait}":
        repl.start(f"{first}; print scalar select undef, undef, undef, 0.5")
        repl.shows("^looping$")
        assert repl.stop().lines == ["looping", "0"]


@case()
def the_last_match_lasts(repl):
    repl.restart()
    repl.gives('("x" x 70000 . "key=value;") =~ /(?<name>k\\w+)(-)?=(\\w+)/;')
    repl.gives("my $between = 1;")
    shown = 'print join "|", $&, $1, $2 // "none", $3, $+{name}, $-[0], $\', length $`'
    for _ in range(2):
        repl.gives(shown, "key=value|key|none|value|key|70000|;|70000")
    repl.gives('"other" =~ /(th)/; "none" =~ /(z)/;')
    repl.gives("print $1", "th")


@case()
def a_failed_test_fails_its_send(repl):
    repl.restart()
    repl.fails("use Test::More; is 1, 2; done_testing;", "not ok 1")
    for _ in range(2):
        repl.gives("use Test::More tests => 1; is 1, 1;", "1..1", "ok 1")
    repl.fails("ok 0;", "not ok 1")
    repl.gives("ok 1;", "ok 2")


@case()
def blocks_of_other_phases_are_named(repl):
    repl.restart()
    for block in ("INIT", "END"):
        repl.gives(f'{block} {{ print "{block}" }}')
        assert f"the {block} block has not run" in repl.messages()[-1]
    repl.gives("exit", "END")
