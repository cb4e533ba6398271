<?php
// Makes a send into a file that goes on where the last send stopped.

namespace NeoPipe;

/** A fatal error that was seen coming, so that nothing ran and nothing is lost. */
final class Refusal extends \Error
{
    public function __construct(string $message, string $file, int $line)
    {
        parent::__construct($message);
        [$this->file, $this->line] = [$file, $line];
    }
}

/**
 * With libedit, readline() asks its question only at a terminal.
 *
 * @return string|false
 */
function ask(?string $prompt = null)
{
    fwrite(STDOUT, (string) $prompt);
    return \readline();
}

/** What lasts from one line of a file to the next, and not from one file to another. */
final class Context
{
    /** @var string */
    public $namespace = '';
    /** @var array<string, string> The clause of each `use`, by its kind and alias. */
    public $imports = [];
    /** @var bool */
    public $isStrict = false;
}

final class Piece
{
    /** @var array<string, string> A hash of each function and class that was sent. */
    private static $declared = [];

    /** @var Context At the end of the code. */
    public $context;
    /** @var string */
    public $file;
    /** @var string */
    public $source;
    /** @var string The source for TrialCompile, in which only the declarations run. */
    public $trialSource;
    /** @var bool Whether the source returns a value to show. */
    public $hasValue = false;

    /** @var string */
    private $code;
    /** @var int */
    private $line;
    /** @var array<string, string> Those of the earlier sends that this one does not replace. */
    private $imports;

    /** @param bool $isFile It is included, so it starts outside the tags and gives no value. */
    public function __construct(
        string $text,
        string $file,
        int $line,
        Context $context,
        bool $isFile = false
    ) {
        [$this->file, $this->line] = [$file, $line];
        if (preg_match('/^#!.*\n/', $text, $shebang)) {
            [$text, $this->line] = [substr($text, strlen($shebang[0])), $line + 1];
        }
        if (preg_match('/^(\s*)<\?php\b/i', $text, $tag)) {
            [$this->code, $context] = [$tag[1] . substr($text, strlen($tag[0])), new Context()];
        } elseif ($isFile || self::isTemplate($text)) {
            // The closing tag takes a newline with it.
            $this->code = (($text[0] ?? '') === "\n" ? 'echo "\n"' : '') . "?>$text";
        } else {
            $this->code = $text;
        }
        [$this->context, $this->imports] = [clone $context, $context->imports];
        $this->rewrite($context, $isFile);
    }

    private static function isTemplate(string $text): bool
    {
        if (preg_match('/^\s*<(?!<<)/', $text)) {
            return true;
        }
        if (strpos($text, '<?') !== false) {
            foreach (tokens($text) as $at => $token) {
                if ($token === '<?php' || substr($text, $at, 3) === '<?=') {
                    return true;
                }
            }
        }
        return false;
    }

    private function rewrite(Context $before, bool $isFile): void
    {
        $statements = outline($this->code);
        [$source, $trial, $at, $isSkipping, $mayHaveLeft] = ['', '', 0, false, false];
        $isFirst = $inherits = true;
        foreach ($statements as $statement) {
            $gap = substr($this->code, $at, $statement->start - $at);
            $text = substr($this->code, $statement->start, $statement->end - $statement->start);
            [$at, $keyword] = [$statement->end, $statement->keyword()];
            $declaration = $statement->declaration();
            if ($mayHaveLeft && $declaration && $declaration[0] === 'class') {
                // `if (class_exists('A')) return;` makes the class after it a conditional one.
                $declaration = null;
            }
            $mayHaveLeft =
                $mayHaveLeft ||
                (!$declaration && preg_match('/^if .*_exists .* return /s', $statement->text));
            if (
                $isFirst &&
                preg_match('/^declare \( strict_types = ([01]) \) ; $/i', $statement->text, $found)
            ) {
                $this->context->isStrict = $found[1] === '1';
                $text = self::blank($text);
            } elseif ($keyword === 'namespace' || $keyword === '}') {
                $inherits = $inherits && !($isFirst && $keyword === 'namespace');
                $this->enter($statement);
            } elseif ($keyword === 'use') {
                $this->import($statement);
            } elseif ($declaration && $this->isKnown($statement, ...$declaration)) {
                $text = self::blank($text);
            } elseif (
                in_array($keyword, ['require', 'include'], true) &&
                end($statement->words) === ';'
            ) {
                $text =
                    "$keyword \\NeoPipe\\Driver::included(" . substr($text, 7, -1) . ', __FILE__);';
            } elseif (!$statement->isClosed && !$isFile) {
                $text = $this->closed($statement, $text);
            }
            $text = $this->withPrompts($text);
            $isFirst = $isFirst && $keyword === 'declare';
            $runs =
                $declaration ||
                in_array(
                    $keyword,
                    ['declare', 'namespace', '}', 'use', 'const', '__halt_compiler'],
                    true
                );
            $trial .= $gap . ($runs === $isSkipping ? ($runs ? '}' : 'if (0) {') : '') . $text;
            $source .= $gap . $text;
            $isSkipping = !$runs;
        }
        $head =
            '<?php ' .
            ($this->context->isStrict ? 'declare(strict_types=1);' : '') .
            Interrupts::declaration();
        if ($inherits) {
            $head .=
                ($before->namespace === '' ? '' : "namespace $before->namespace;") .
                implode('', $this->imports);
        }
        $head .= str_repeat("\n", $this->line - 1);
        $this->source = $head . $source . substr($this->code, $at);
        $endsInText =
            $statements && preg_match('/^\?>(?!.*<\?(?:php|=)?$)/s', end(end($statements)->words));
        $this->trialSource = $head . $trial . ($isSkipping ? ($endsInText ? '<?php }' : ' }') : '');
    }

    /** Puts ask() in the place of readline(), where that name can only mean PHP's own. */
    private function withPrompts(string $text): string
    {
        $isBuiltIn =
            extension_loaded('readline') &&
            $this->context->namespace === '' &&
            !isset($this->context->imports['function readline']);
        if (!$isBuiltIn || strpos($text, 'readline(') === false) {
            return $text;
        }
        [$result, $from, $last] = ['', 0, ''];
        foreach (tokens($text) as $at => $token) {
            if (
                substr($text, $at, 9) === 'readline(' &&
                !in_array($last, ['->', '::', 'function', '&', 'new'], true)
            ) {
                $result .= substr($text, $from, $at - $from) . '\\NeoPipe\\ask';
                $from = $at + strlen($token);
            }
            $last = strtolower($token);
        }
        return $result . substr($text, $from);
    }

    private static function blank(string $text): string
    {
        return str_repeat("\n", substr_count($text, "\n"));
    }

    private function enter(Statement $statement): void
    {
        $name = $statement->words[1] ?? '{';
        [$this->context->namespace, $this->context->imports] = [$name === '{' ? '' : $name, []];
    }

    private function import(Statement $statement): void
    {
        preg_match(
            '/^use (?:(function|const) )?(?:(\S+) \{ )?(.*?)(?:\} )?(?:;|\?>|$)/is',
            $statement->text,
            $parts
        );
        foreach (explode(',', $parts[3] ?? '') as $clause) {
            if (
                preg_match(
                    '/^ ?(?:(function|const) )?((?:\S*\\\\)?(\S+))(?: as (\S+))? $/i',
                    $clause,
                    $found
                )
            ) {
                [$kind, $name, $alias] = [
                    strtolower($found[1] ?: $parts[1]),
                    $parts[2] . $found[2],
                    $found[4] ?? $found[3],
                ];
                $key = ($kind ?: 'class') . ' ' . ($kind === 'const' ? $alias : strtolower($alias));
                unset($this->imports[$key]);
                $this->context->imports[$key] = "use $kind $name as $alias;";
            }
        }
    }

    /**
     * Whether this very declaration has run before. PHP cannot replace one that differs.
     *
     * @throws Refusal
     */
    private function isKnown(Statement $statement, string $kind, string $short): bool
    {
        $name = ltrim($this->context->namespace . "\\$short", '\\');
        $key = strtolower("$kind $name");
        $exists =
            $kind === 'function'
                ? function_exists($name)
                : class_exists($name, false) ||
                    interface_exists($name, false) ||
                    trait_exists($name, false);
        if (!$exists) {
            self::$declared[$key] = md5($statement->text);
            return false;
        }
        $earlier =
            $kind === 'function' ? new \ReflectionFunction($name) : new \ReflectionClass($name);
        $hash = self::$declared[$key] ?? null;
        // One that an autoloader or a nested require has brought in has no hash.
        if ($hash ? $hash === md5($statement->text) : self::isSaved($earlier, $statement)) {
            return true;
        }
        $place = $earlier->isInternal()
            ? ''
            : " (previously declared in {$earlier->getFileName()}:{$earlier->getStartLine()})";
        throw new Refusal(
            $kind === 'function'
                ? "Cannot redeclare $name()$place"
                : "Cannot declare class $name, because the name is already in use",
            $this->file,
            $this->line + substr_count(substr($this->code, 0, $statement->start), "\n")
        );
    }

    /** @param \ReflectionFunction|\ReflectionClass $earlier */
    private static function isSaved(\Reflector $earlier, Statement $statement): bool
    {
        $file = (string) $earlier->getFileName();
        if (!is_file($file) || filemtime($file) >= Driver::$started) {
            return false;
        }
        return in_array(
            $statement->text,
            array_column(outline('?>' . file_get_contents($file)), 'text'),
            true
        );
    }

    /** A last statement needs no semicolon. Without one, an expression gives its value. */
    private function closed(Statement $statement, string $text): string
    {
        $gives =
            '/^(?!(?:echo|print|printf|print_r|vprintf|fwrite|fputs|fprintf|return|throw|unset' .
            '|global|const|goto|break|continue|static \$|(?:require|include)(?:_once)?|abstract' .
            '|final|readonly|class|interface|trait|enum' .
            '|function \w+|if|else|elseif|for|foreach|while|do|switch|try|catch|finally' .
            '|declare)\b|\{)/i';
        $this->hasValue =
            preg_match($gives, substr($statement->text, 0, 200)) &&
            !in_array('=', $statement->words, true);
        $isComplete = preg_match(
            '/^(?:[)\]}\w$\x80-\xff\\\\+-]|([\'"`]).*\1$|<<<)/s',
            end($statement->words)
        );
        return ($this->hasValue && $isComplete ? 'return ' : '') . $text . ($isComplete ? ';' : '');
    }
}
