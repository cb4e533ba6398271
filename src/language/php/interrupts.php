<?php
// Stop: by SIGINT with pcntl, and otherwise by looking out for its announcement.

namespace NeoPipe;

/** An Error, so that `catch (Exception $e)` lets it through. */
final class Interrupt extends \Error {}

final class Interrupts
{
    /** @var bool */
    private static $areAllowed = false;
    /** @var bool A send has begun, but `include` has not opened it yet. */
    private static $isStarting = false;
    /** @var callable|int */
    private static $handler = [self::class, 'raise'];

    public static function haveSignals(): bool
    {
        return function_exists('pcntl_signal') &&
            function_exists('pcntl_async_signals') &&
            function_exists('pcntl_signal_get_handler');
    }

    public static function declaration(): string
    {
        return self::haveSignals() ? '' : 'declare(ticks=1);';
    }

    /** @param resource $jobs */
    public static function install($jobs): void
    {
        if (self::haveSignals()) {
            pcntl_async_signals(true);
            pcntl_signal(SIGINT, self::$handler, false);
            return;
        }
        $due = 0.0;
        register_tick_function(static function () use ($jobs, &$due): void {
            if (microtime(true) >= $due && self::$areAllowed) {
                [$due, $readable, $none] = [microtime(true) + 0.02, [$jobs], null];
                if (stream_select($readable, $none, $none, 0) && self::isInSend() && fgets($jobs)) {
                    throw new Interrupt();
                }
            }
        });
    }

    public static function allow(): void
    {
        if (self::haveSignals()) {
            pcntl_signal(SIGINT, self::$handler, false);
            // PHP goes back once to a read that a signal has cut short. The backend follows SIGINT
            // with SIGURGs, and such a wake-up ends that read.
            pcntl_signal(SIGURG, [self::class, 'ignoreWakeups'], false);
        }
        self::$areAllowed = self::$isStarting = true;
    }

    public static function enterSend(): void
    {
        self::$isStarting = false;
    }

    /** Once a handler has run, a further wake-up would only cut the user's cleanup short. */
    public static function ignoreWakeups(): void
    {
        pcntl_signal(SIGURG, SIG_IGN);
    }

    /** A handler of the user's is put aside until the next send. */
    public static function forbid(): void
    {
        self::$areAllowed = false;
        if (self::haveSignals()) {
            self::$handler = pcntl_signal_get_handler(SIGINT) ?: [self::class, 'raise'];
            pcntl_signal(SIGINT, [self::class, 'raise'], false);
        }
    }

    /** Outside a send, in the driver's loop, nothing would catch an Interrupt. */
    private static function isInSend(): bool
    {
        return in_array(
            'include',
            array_column(debug_backtrace(DEBUG_BACKTRACE_IGNORE_ARGS), 'function'),
            true
        );
    }

    public static function raise(): void
    {
        if (self::$areAllowed && (self::$isStarting || self::isInSend())) {
            self::$isStarting = false;
            self::ignoreWakeups();
            throw new Interrupt();
        }
    }
}
