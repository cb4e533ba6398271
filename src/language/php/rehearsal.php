<?php
// Compiles a piece and declares its classes in a forked copy of PHP, where a fatal error costs nothing.

namespace NeoPipe;

final class Rehearsal
{
    private const NEEDS = ['pcntl_fork', 'pcntl_exec', 'pcntl_waitpid'];

    /** @var resource|null In the copy, where to tell its fatal error. */
    private static $verdict;

    /** @throws Refusal */
    public static function run(Piece $piece): void
    {
        if (array_filter(self::NEEDS, 'function_exists') !== self::NEEDS) {
            return;
        }
        [$ours, $theirs] = stream_socket_pair(STREAM_PF_UNIX, STREAM_SOCK_STREAM, 0);
        if (($child = pcntl_fork()) === 0) {
            self::$verdict = $theirs;
            error_reporting(0);
            set_error_handler(null);
            // Once Driver::survive() is running, this is all that a fatal error still calls.
            ob_start(static function (): void {
                self::end(error_get_last());
            });
            // An autoloader could use a connection that the session shares.
            array_map('spl_autoload_unregister', spl_autoload_functions() ?: []);
            try {
                include Source::url($piece->file, $piece->rehearsal);
            } finally {
                self::end(null);
            }
        }
        fclose($theirs);
        $error = json_decode((string) stream_get_contents($ours), true);
        if ($child > 0) {
            pcntl_waitpid($child, $status);
        }
        // What is missing here may yet come from a require or an autoloader.
        if ($error && !preg_match('/ not found$| is not available$/', rawurldecode($error[0]))) {
            throw new Refusal(rawurldecode($error[0]), $piece->file, $error[1]);
        }
    }

    /** Does nothing outside the copy. */
    public static function end(?array $error): void
    {
        if (!self::$verdict) {
            return;
        }
        fwrite(self::$verdict, $error ? json_encode([rawurlencode($error['message']), $error['line']]) : '');
        // exit() would run the destructors of what the session still uses.
        pcntl_exec('/bin/sh', ['-c', '']);
    }
}
