<?php
// A stream for `include` that gives a text the name of a file, and so __FILE__ and __DIR__.

namespace NeoPipe;

final class Source
{
    /** @var string[] The name and the text of the next one to be opened. */
    private static $next;
    /** @var resource|null */
    public $context;
    /** @var string */
    private $text;
    /** @var int */
    private $at = 0;

    public static function url(string $file, string $text): string
    {
        if (!in_array('neopipe', stream_get_wrappers(), true)) {
            stream_wrapper_register('neopipe', self::class);
        }
        self::$next = [$file, $text];
        return 'neopipe://send';
    }

    public function stream_open(string $url, string $mode, int $options, ?string &$openedPath): bool
    {
        Interrupts::enterSend();
        [$openedPath, $this->text] = self::$next;
        return true;
    }

    public function stream_read(int $count): string
    {
        $this->at += $count;
        return (string) substr($this->text, $this->at - $count, $count);
    }

    public function stream_eof(): bool
    {
        return $this->at >= strlen($this->text);
    }

    public function stream_stat(): array
    {
        return ['size' => strlen($this->text)];
    }

    public function stream_set_option(int $option, int $first, ?int $second): bool
    {
        return false;
    }
}
