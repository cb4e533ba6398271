<?php
// Runs each send as an included file that has the buffer's name. The loop that includes it is on
// the command line (see mod.rs), where variables are global and a trace shows no path of ours.

namespace NeoPipe;

require __DIR__ . '/interrupts.php';
require __DIR__ . '/outline.php';
require __DIR__ . '/piece.php';
require __DIR__ . '/source.php';
require __DIR__ . '/trial_compile.php';

final class Driver
{
    private const FATAL =
        E_ERROR | E_CORE_ERROR | E_COMPILE_ERROR | E_USER_ERROR | E_RECOVERABLE_ERROR;

    /** @var int */
    public static $started;

    /** @var resource */
    private static $jobs;
    /** @var resource A copy of stdout, so that no output buffer can hide a record. */
    private static $records;
    /** @var int */
    private static $pid;
    /** @var array{string, string, int}|null The running job's code, name and first line. */
    private static $job;
    /** @var string */
    private static $marker;
    /** @var int */
    private static $status = 0;
    /** @var int The bytes in the user's output buffer when the running job began. */
    private static $bufferedBefore = 0;
    /** @var Piece */
    private static $piece;
    /** @var array<string, Context> By file; '' is the last one used. */
    private static $contexts = [];

    public static function start(string $folder): void
    {
        [self::$started, self::$pid] = [time(), getmypid()];
        [self::$jobs, self::$records] = [fopen("$folder/jobs", 'rbe'), fopen('php://fd/1', 'wb')];
        $GLOBALS['argc'] = $_SERVER['argc'] = 1;
        $GLOBALS['argv'] = $_SERVER['argv'] = array_slice($_SERVER['argv'], 0, 1);
        Interrupts::install(self::$jobs);
        register_shutdown_function([self::class, 'survive']);
    }

    /** Ends the running job, and waits for another. */
    public static function next(): bool
    {
        if (self::$job) {
            Interrupts::forbid();
            if (getmypid() !== self::$pid) {
                // A forked child ends where its script would.
                exit(self::$status ? 255 : 0);
            }
            self::tell('end ' . self::$status);
        }
        do {
            $header = self::read('fgets');
            $isSize = sscanf($header, 'size %d %d', $columns, $rows) === 2;
            if ($isSize && function_exists('putenv')) {
                putenv("COLUMNS=$columns");
                putenv("LINES=$rows");
            }
        } while ($header === "\n" || $isSize);
        self::$job = null;
        if ($header === '') {
            return false;
        }
        [self::$marker, $line, , $size, $name] = explode(' ', substr($header, 0, -1), 5);
        for ($code = ''; strlen($code) < $size; $code .= $more) {
            if (($more = self::read('fread', $size - strlen($code))) === '') {
                return false;
            }
        }
        [self::$job, self::$status] = [[$code, $name, (int) $line], 0];
        return true;
    }

    /** @return string What to include. */
    public static function begin(): string
    {
        [$code, $name, $line] = self::$job;
        $key = $name[0] === '/' ? $name : '';
        if ($key !== '') {
            $GLOBALS['argv'][0] = $_SERVER['argv'][0] = $name;
            $_SERVER['SCRIPT_FILENAME'] = $_SERVER['SCRIPT_NAME'] = $_SERVER['PHP_SELF'] = $name;
        }
        self::$piece = new Piece($code, $name, $line, self::$contexts[$key] ?? new Context());
        TrialCompile::run(self::$piece);
        $url = Source::url($name, self::$piece->source);
        self::$bufferedBefore = (int) ob_get_length();
        Interrupts::allow();
        self::tell(Interrupts::haveSignals() ? 'began' : 'began polling');
        return $url;
    }

    /**
     * A file that is required a second time must not declare its functions again.
     *
     * @param mixed $path
     * @return mixed What to include instead.
     */
    public static function included($path, string $from)
    {
        $file = is_string($path)
            ? (stream_resolve_include_path($path) ?:
            realpath(dirname($from) . "/$path"))
            : false;
        if (!$file || !is_file($file) || !is_readable($file)) {
            return $path;
        }
        $piece = new Piece(file_get_contents($file), $file, 1, new Context(), true);
        return in_array($file, get_included_files(), true)
            ? Source::url($file, $piece->source)
            : $path;
    }

    /** @param mixed $value */
    public static function show($value): void
    {
        self::keepContext();
        self::noteWhatWaits();
        if (self::$piece->hasValue && $value !== null) {
            echo rtrim(is_scalar($value) ? var_export($value, true) : print_r($value, true), "\n"),
                "\n";
        }
    }

    public static function fail(\Throwable $error): void
    {
        Interrupts::forbid();
        unset($GLOBALS['_neopipe']);
        self::$status = 1;
        if ($error instanceof Refusal || $error instanceof \CompileError) {
            $kind = $error instanceof \ParseError ? 'Parse error' : 'Fatal error';
            self::report($kind, $error->getMessage(), $error->getFile(), $error->getLine());
            if (
                preg_match(
                    '/^Cannot (?:redeclare \S+\(\) \(|declare .* already in use)/',
                    $error->getMessage()
                )
            ) {
                self::tell(
                    'note PHP cannot replace a function or class; :NeoPipeRestart starts afresh'
                );
            }
            return;
        }
        self::keepContext();
        if ($error instanceof Interrupt) {
            return;
        }
        $handler = set_exception_handler(null);
        set_exception_handler($handler);
        try {
            $handler ? $handler($error) : self::reportUncaught($error);
        } catch (\Throwable $second) {
            self::reportUncaught($second);
        }
    }

    /**
     * After a fatal error PHP still runs shutdown functions, with all its variables. So the session
     * goes on in this one, until a second fatal error ends that too.
     */
    public static function survive(): void
    {
        $error = error_get_last();
        $isFatal = $error && $error['type'] & self::FATAL;
        TrialCompile::end($isFatal ? $error : null);
        if (!$isFatal || !self::$job || getmypid() !== self::$pid) {
            return;
        }
        if (preg_match('/^Allowed memory size of (\d+)/', $error['message'], $limit)) {
            ini_set('memory_limit', (string) (2 * $limit[1]));
        }
        self::$status = 1;
        self::tell(
            'note PHP has kept its variables, but another fatal error will end it; ' .
                ':NeoPipeRestart starts afresh'
        );
        while (self::next()) {
            try {
                self::show(self::includeAmongGlobals(self::begin()));
            } catch (\Throwable $thrown) {
                self::fail($thrown);
            }
        }
    }

    /** @return mixed */
    private static function includeAmongGlobals()
    {
        // What the code assigns to must be global from the start, for the functions that it calls.
        preg_match_all('/\$(\w+)\s*=(?!=)/', self::$job[0], $_neopipe);
        foreach (array_merge(array_keys($GLOBALS), $_neopipe[1]) as $_neopipe) {
            if ($_neopipe !== 'this' && $_neopipe !== 'GLOBALS') {
                global $$_neopipe;
            }
        }
        $_neopipe = get_defined_vars();
        try {
            return include func_get_arg(0);
        } finally {
            self::publish($_neopipe, get_defined_vars());
        }
    }

    private static function publish(array $before, array $after): void
    {
        foreach (array_diff_key($before, $after) as $name => $value) {
            unset($GLOBALS[$name]);
        }
        unset($after['_neopipe']);
        foreach ($after as $name => &$value) {
            $GLOBALS[$name] = &$value;
        }
    }

    /** A session outlives its sends, so the user is told of what waits for the script's end. */
    private static function noteWhatWaits(): void
    {
        if (preg_match('/^[^#\/\n]*\bregister_shutdown_function\s*\(/mi', self::$job[0])) {
            self::tell('note the shutdown function has not run: send `exit;` to see it');
        } elseif (ob_get_length() > self::$bufferedBefore) {
            self::tell('note ob_start() holds output back: send `ob_end_flush();` to see it');
        }
    }

    private static function keepContext(): void
    {
        self::$contexts[self::$job[1]] = self::$contexts[''] = self::$piece->context;
    }

    private static function reportUncaught(\Throwable $error): void
    {
        $ours =
            '/^#(\d+) Command line code\(1\): include\(.*\)\n#\d+ \{main\}' .
            '|^#(\d+) ' .
            preg_quote(__FILE__, '/') .
            '\(\d+\): include\(.*\n(?:#\d+ .*\n)*?#\d+ \{main\}/m';
        $text = preg_replace($ours, '#$1$2 {main}', (string) $error);
        self::report(
            'Fatal error',
            "Uncaught $text\n  thrown",
            $error->getFile(),
            $error->getLine()
        );
    }

    /** Where PHP's settings send an error, and to stderr if that is nowhere in sight. */
    private static function report(string $kind, string $message, string $file, int $line): void
    {
        $place = "$message in $file on line $line";
        $display = strtolower((string) ini_get('display_errors'));
        $isDisplayed =
            $display === 'stderr' ||
            $display === 'stdout' ||
            filter_var($display, FILTER_VALIDATE_BOOLEAN);
        $isLogged = filter_var(ini_get('log_errors'), FILTER_VALIDATE_BOOLEAN);
        if ($isLogged && ini_get('error_log')) {
            error_log("PHP $kind:  $place");
        }
        $logsHere = $isLogged && !ini_get('error_log');
        fwrite(
            self::$records,
            $isDisplayed && !$logsHere ? "\n$kind: $place\n" : "PHP $kind:  $place\n"
        );
    }

    /** @return string Empty only at the end: a late SIGINT may cut a read short. */
    private static function read(string $reader, int ...$size): string
    {
        do {
            $text = (string) @$reader(self::$jobs, ...$size);
        } while ($text === '' && !feof(self::$jobs));
        return $text;
    }

    private static function tell(string $record): void
    {
        // A late SIGINT may cut one write short.
        $text = "\x1e" . self::$marker . " $record\n";
        @fwrite(self::$records, $text) || @fwrite(self::$records, $text);
    }
}

Driver::start(__DIR__);
