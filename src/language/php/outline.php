<?php
// Finds the top-level statements of PHP code. The tokenizer extension may not be there.

namespace NeoPipe;

const WORD = '[A-Za-z_\x80-\xff\\\\][\w\x80-\xff\\\\]*';

final class Statement
{
    /** @var int */
    public $start;
    /** @var int The offset after its last token. */
    public $end;
    /** @var string[] Its tokens, less comments and what lies inside brackets. */
    public $words = [];
    /** @var string All its tokens, less comments and layout. */
    public $text = '';
    /** @var bool */
    public $isClosed = false;

    public function keyword(): string
    {
        return strtolower($this->words[0]);
    }

    /** @return string[]|null The kind, 'function' or 'class', and the name that it declares. */
    public function declaration(): ?array
    {
        $modifiers = '(?:(?:#\[ \]|abstract|final|readonly) )*';
        $pattern = "/^$modifiers(?:(function)(?: &)?|class|interface|trait|enum) (" . WORD . ') /i';
        $head = implode(' ', array_slice($this->words, 0, 40));
        return $this->isClosed && preg_match($pattern, $head, $found)
            ? [$found[1] ? 'function' : 'class', $found[2]]
            : null;
    }
}

/** The offset after the string that opens at $at. Code in {$...} may hold quotes of its own. */
function endOfString(string $code, int $at): int
{
    $quote = $code[$at++];
    while (($at += strcspn($code, '\\{' . $quote, $at)) < strlen($code) && $code[$at] !== $quote) {
        if ($quote !== "'" && substr($code, $at, 2) === '{$') {
            for ($depth = 1, $at++; $depth > 0 && $at < strlen($code); $at = $end) {
                $end = endOfToken($code, $at);
                $depth += ['{' => 1, '}' => -1][$code[$at]] ?? 0;
            }
        } else {
            $at = min($at + ($code[$at] === '\\' ? 2 : 1), strlen($code));
        }
    }
    return min($at + 1, strlen($code));
}

function endOfMatch(string $pattern, string $code, int $at): int
{
    $isFound = preg_match($pattern, $code, $found, PREG_OFFSET_CAPTURE, $at);
    return $isFound ? $found[0][1] + strlen($found[0][0]) : strlen($code);
}

/** The text between ?> and the next opening tag is one token with them. */
function endOfToken(string $code, int $at): int
{
    $two = substr($code, $at, 2);
    if ($two === '?>') {
        return endOfMatch(
            ini_get('short_open_tag') ? '/<\?(?:php\b|=)?/i' : '/<\?(?:php\b|=)/i',
            $code,
            $at + 2
        );
    } elseif ($two === '#[' && PHP_MAJOR_VERSION >= 8) {
        return $at + 2;
    } elseif ($two === '//' || $two[0] === '#') {
        return endOfMatch('/(?=\n|\?>)/', $code, $at);
    } elseif ($two === '/*') {
        return endOfMatch('~\*/~', $code, $at + 2);
    } elseif (strpos('\'"`', $two[0]) !== false) {
        return endOfString($code, $at);
    } elseif (
        $two === '<<' &&
        preg_match('/\G<<<[ \t]*["\']?([\w\x80-\xff]+)["\']?\r?\n/', $code, $found, 0, $at)
    ) {
        return endOfMatch(
            "/^[ \\t]*$found[1](?![\\w\\x80-\\xff])/m",
            $code,
            $at + strlen($found[0])
        );
    }
    return endOfMatch('/\G(?:\$?' . WORD . '|<\?php\b|[=!]==?|[<>]=|=>|->|::|.)/s', $code, $at);
}

/** @return \Generator<int, string> Each token at its offset, less comments. */
function tokens(string $code): \Generator
{
    for (
        $at = strspn($code, " \t\r\n");
        $at < strlen($code);
        $at = $end + strspn($code, " \t\r\n", $end)
    ) {
        $end = endOfToken($code, $at);
        $token = substr($code, $at, $end - $at);
        if (!preg_match('~^(?://|/\*|#(?!\[$))~', $token)) {
            yield $at => $token;
        }
    }
}

/** How a token changes the depth of blocks written as `if (...): ... endif`. */
function colonDepth(array $words): int
{
    $last = strtolower(implode(' ', array_slice($words, -5)));
    if (preg_match('/(?:^| )(?:if|for|foreach|while|switch|declare) \( \) :$/', $last)) {
        return preg_match('/(?:->|::) \w+ \( \) :$/', $last) ? 0 : 1;
    }
    return preg_match('/(?:^|[;:}] |\?>.* )end(?:if|for|foreach|while|switch|declare)$/s', $last)
        ? -1
        : 0;
}

/**
 * The statements inside `namespace X { }` count as top-level ones, and its braces as two more.
 * A block ends a statement, so `else` and `catch` each start one.
 *
 * @param string $code What follows an opening tag.
 * @return Statement[]
 */
function outline(string $code): array
{
    [$statements, $statement, $depth, $colons] = [[], null, 0, 0];
    $blocks =
        '/^(?:[{}]|#\[|abstract|final|readonly|class|interface|trait|enum|function|namespace' .
        '|if|else|elseif|for|foreach|while|do|switch|try|catch|finally|declare)$/';
    foreach (tokens($code) as $at => $token) {
        if (!$statement) {
            $statements[] = $statement = new Statement();
            $statement->start = $at;
        }
        $statement->end = $at + strlen($token);
        $statement->text .= "$token ";
        $depth = max(0, $depth - (int) in_array($token, [')', ']', '}'], true));
        if ($depth === 0) {
            $statement->words[] = $token;
            if ($token === ':' || ($colons > 0 && strncasecmp($token, 'end', 3) === 0)) {
                $colons += colonDepth($statement->words);
            }
            $opensNamespace = $token === '{' && $statement->keyword() === 'namespace';
            $endsBlock = $token === '}' && preg_match($blocks, $statement->keyword());
            if (
                $colons === 0 &&
                ($token === ';' || strncmp($token, '?>', 2) === 0 || $opensNamespace || $endsBlock)
            ) {
                $statement->isClosed = true;
                if ($statement->keyword() === '__halt_compiler') {
                    break;
                }
                $statement = null;
                continue;
            }
        }
        $depth += (int) in_array($token, ['(', '[', '{', '#['], true);
    }
    return $statements;
}
