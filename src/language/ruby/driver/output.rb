# Ruby writes each line to a terminal singly. That stays so until lines come in
# a flood, which is then held back for a moment at a time. Ruby's own buffer
# cannot serve: it repeats text when one thread flushes while another writes.
module Output
  # So many writes in one window go out singly, and would survive a crash.
  SINGLE_WRITES = 100
  WINDOW_SECONDS = 0.05
  HOLD_SECONDS = 0.025
  CAPACITY = 1 << 15
  HELD = String.new(encoding: 'BINARY')
  NEWLINE = "\n".b.freeze
  LOCK = Mutex.new
  WRITE = IO.instance_method(:write).bind(STDOUT)
  FUNCTIONS = %i[` abort exec exit! fork spawn system].freeze
  # What could overtake held-back text, or end the process without it.
  OVERTAKERS = {
    Kernel => FUNCTIONS,
    Process => %i[_fork abort daemon exec exit! fork kill spawn],
    IO => %i[copy_stream popen],
    Warning => %i[warn],
    STDERR => %i[syswrite write write_nonblock],
    STDOUT => %i[clone close dup reopen set_encoding syswrite write_nonblock]
  }.freeze

  # Goes in front of STDOUT's own methods.
  module Holding
    def write(*texts)
      return super unless Output.hold?

      # In one piece, so that no other thread comes between a line and its end.
      text = Output.bytes_of(texts)
      HELD << text
      Output.held
      text.bytesize
    end

    # As on a terminal, output shows whatever this is set to.
    def sync=(_wanted); end
  end

  class << self
    # Returns a copy of stdout, which code that redirects STDOUT cannot hide.
    #: () -> IO
    def install
      STDOUT.sync = true
      copy = STDOUT.dup.binmode
      @writes = 0
      @window_start = now
      @is_flood = false
      STDOUT.extend(Holding)
      OVERTAKERS.each do |owner, names|
        owner.singleton_class.prepend(settling(names.select { |name| owner.respond_to?(name) }))
      end
      functions = settling(FUNCTIONS)
      functions.__send__(:private, *FUNCTIONS)
      Object.include(functions)
      copy
    end

    # Whether the next write is to be held back.
    #: () -> bool
    def hold?
      return true if @is_flood

      release
      check_rate if (@writes += 1) % SINGLE_WRITES == 0
      @is_flood
    end

    #: (Array[untyped]) -> String
    def bytes_of(texts)
      first, second = texts
      # As `puts` calls `write`. It is worth a path of its own.
      return first.b << NEWLINE if texts.size == 2 && NEWLINE == second && String === first

      texts.map { |text| (String === text ? text : "#{text}").b }.join
    end

    # The flood may have ended while this thread was adding to it.
    #: () -> void
    def held
      release if !@is_flood || HELD.bytesize > CAPACITY
    end

    # Returns once all that the code has printed is written.
    #: () -> void
    def settle
      @is_flood = false
      release
    rescue IOError, SystemCallError
      nil # The code has closed STDOUT.
    end

    private

    def now
      Process.clock_gettime(Process::CLOCK_MONOTONIC)
    end

    def release
      return if HELD.empty? && !LOCK.locked?

      LOCK.synchronize { WRITE.call(HELD.slice!(0..-1)) }
    rescue ThreadError
      WRITE.call(HELD.slice!(0..-1)) # A signal handler can take no lock.
    end

    def check_rate
      started, @window_start = @window_start, now
      return if @window_start - started > WINDOW_SECONDS || @releaser&.alive?
      # Held bytes could not be converted to an encoding of STDOUT's own.
      return if STDOUT.external_encoding

      @is_flood = true
      @releaser = Thread.new do
        Kernel.sleep(HOLD_SECONDS)
      ensure
        settle
      end
    rescue ThreadError
      @is_flood = false
    end

    def settling(names)
      Module.new do
        names.each do |name|
          define_method(name) do |*words, &block|
            Output.settle
            super(*words, &block)
          end
          ruby2_keywords(name) if respond_to?(:ruby2_keywords, true)
        end
      end
    end
  end
end
