<?php
// An error in a declaration is fatal, and would end the session. So each piece is first compiled,
// and its classes declared, in a forked copy of PHP.

namespace NeoPipe;

final class TrialCompile
{
    private const NEEDS = ['pcntl_fork', 'pcntl_exec', 'pcntl_waitpid'];

    /** @var resource|null In the copy, the socket on which it reports its fatal error. */
    private static $report;

    /** @throws Refusal */
    public static function run(Piece $piece): void
    {
        if (array_filter(self::NEEDS, 'function_exists') !== self::NEEDS) {
            return;
        }
        [$ours, $theirs] = stream_socket_pair(STREAM_PF_UNIX, STREAM_SOCK_STREAM, 0);
        if (($child = pcntl_fork()) === 0) {
            self::$report = $theirs;
            error_reporting(0);
            set_error_handler(null);
            // Once Driver::survive() is running, this is all that a fatal error still calls.
            ob_start(static function (): void {
                self::end(error_get_last());
            });
            // An autoloader could use a connection that the session shares.
            array_map('spl_autoload_unregister', spl_autoload_functions() ?: []);
            try {
                include Source::url($piece->file, $piece->trialSource);
            } finally {
                self::end(null);
            }
        }
        fclose($theirs);
        // Not JSON, which would change what json_last_error() tells the next send.
        [$line, $message] = explode(' ', (string) stream_get_contents($ours), 2) + ['', ''];
        if ($child > 0) {
            pcntl_waitpid($child, $status);
        }
        // What is missing here may yet come from a require or an autoloader.
        if ($message !== '' && !preg_match('/ not found$| is not available$/', $message)) {
            throw new Refusal($message, $piece->file, (int) $line);
        }
    }

    /** Reports the error, and ends the copy. It does nothing in the session itself. */
    public static function end(?array $error): void
    {
        if (!self::$report) {
            return;
        }
        fwrite(self::$report, $error ? "$error[line] $error[message]" : '');
        // exit() would run the destructors of what the session still uses.
        pcntl_exec('/bin/sh', ['-c', '']);
    }
}
