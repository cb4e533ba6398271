# Runs each send as a piece of its file, in one binding. A `def` at the top
# level can replace any of Kernel's functions, so they are called on Kernel.
class Session
  Job = Struct.new(:marker, :line, :name, :code)
  # What leaves the prompt of binding.irb or binding.pry.
  RESUME = /\A\s*(exit|quit|continue|c)\s*\z/.freeze
  QUESTION = '<question>'.freeze

  #: (String, is_irb: bool) -> void
  def self.start(folder, is_irb:)
    ARGV.clear
    session = new(File.open(File.join(folder, 'jobs'), 'rb'))
    Binding.prepend(session.breakpoints)
    # From at_exit, no backtrace has a frame of the main file.
    is_irb ? Irb.take_over(session) : Kernel.at_exit { session.serve(Script.new) }
    session.watch_exits
  end

  # How plain ruby takes a send. Irb has the same three methods.
  class Script
    def initialize
      # An assignment to $0 itself would rename the process.
      alias $0 $neopipe_program
      alias $PROGRAM_NAME $neopipe_program
    end

    #: () -> Binding
    def scope
      TOPLEVEL_BINDING
    end

    # The send is the main program, as `__FILE__ == $0` asks.
    #: (String) -> void
    def enter(name)
      $neopipe_program = name
    end

    #: (untyped, String) { (String) -> void } -> void
    def show(value, _code)
      yield "#{value.inspect}\n" unless nil.equal?(value)
    end
  end

  #: (IO) -> void
  def initialize(jobs)
    @jobs = jobs
    @pid = Process.pid
    @out = Output.install
    @questions = Questions.new
    @exits = Exits.new { |text| record("note #{text}") if @job }
    @stop = Kernel.proc { Kernel.raise Interrupt, '' if @is_stoppable }
    # Without it, inspect escapes all but ASCII under LANG=C.
    verbose, $VERBOSE = $VERBOSE, nil
    Encoding.default_external = 'UTF-8' if Encoding.default_external == Encoding::US_ASCII
    $VERBOSE = verbose
  end

  #: (Script | Irb) -> void
  def serve(host)
    @host = host
    Signal.trap('INT', @stop)
    while (job = next_job)
      run(job, host.scope)
    end
  ensure
    Output.settle
  end

  def watch_exits
    @exits.install
  end

  # Makes binding.irb and binding.pry pause the send, where it can be paused.
  #: () -> Module
  def breakpoints
    session = self
    Module.new do
      define_method(:irb) do |**options|
        session.can_pause? ? session.pause(self) : super(**options)
      end
      define_method(:pry) do |*words|
        session.can_pause? && defined?(::Pry) ? session.pause(self) : super(*words)
      end
    end
  end

  #: () -> bool
  def can_pause?
    !@job.nil? && @job.name != QUESTION && Thread.current == Thread.main &&
      Process.pid == @pid
  end

  # Sends, and lines on stdin, run in `scope` until one of them says to go on.
  #: (Binding) -> nil
  def pause(scope)
    was_paused, @is_paused = @is_paused, true
    record('paused')
    write("Paused at #{scope.source_location.join(':')}; send `exit` to go on\n")
    sources = [@jobs, STDIN].reject(&:closed?)
    Kernel.loop do
      if IO.select(sources).first.include?(@jobs)
        break unless take_paused_job(scope)
      elsif (line = STDIN.gets("\n"))
        break if resumes?(line, scope)

        typed = Job.new(nil, 1, '(irb)', line)
        attempt { show(evaluate(typed, scope), typed) }
      else
        sources.delete(STDIN)
      end
    end
    nil
  ensure
    @is_paused = was_paused
    record('resumed')
  end

  private

  def resumes?(code, scope)
    word = code.b[RESUME, 1]
    word && !scope.local_variable_defined?(word)
  end

  def read_header
    header = @jobs.gets("\n")
    return header unless header&.start_with?('size ')

    _, ENV['COLUMNS'], ENV['LINES'] = header.split(' ')
    read_header
  end

  # Returns whether to stay paused.
  def take_paused_job(scope)
    header = read_header || Kernel.exit
    return true if header == "\n"

    job = job_of(header)
    return run(job, scope) || true unless resumes?(job.code, scope)

    record('began', job)
    record('end 0', job)
    false
  end

  def next_job
    header = read_header
    # An empty line only announces a SIGINT.
    header = read_header while header == "\n"
    header && job_of(header)
  rescue Exception => e
    Kernel.raise if ends_program?(e) || @jobs.closed?

    # Another thread's error, under abort_on_exception.
    write(Report.of(e))
    retry
  end

  def job_of(header)
    marker, line, _, size, name = header.chomp("\n").split(/ /, 5)
    code = @jobs.read(size.to_i)
    Job.new(marker, line.to_i, name.force_encoding('UTF-8'), code.force_encoding('UTF-8'))
  end

  def run(job, scope)
    outer, @job = @job, job
    status = attempt do
      record('began')
      next @questions.answer(job.code, scope) { |text| record(text) } if job.name == QUESTION

      with_own_trap { run_send(job, scope) }
    end
    # A child of `fork` must not take the parent's jobs.
    Kernel.exit(status) if Process.pid != @pid
    record("end #{status}")
  ensure
    @job = outer
  end

  # A handler that a send has set for SIGINT holds during sends, not between them.
  def with_own_trap
    Signal.trap('INT', @users_trap) if @users_trap
    yield
  ensure
    handler = Signal.trap('INT', @stop)
    @users_trap = Proc === handler && !handler.equal?(@stop) ? handler : nil
  end

  # Returns the status.
  def run_send(job, scope)
    @questions.remember(job)
    value = evaluate(job, scope)
    @exits.look_for_end_block(job.code)
    have_passed = @exits.run_new_tests unless @is_paused
    return tests_status(have_passed) unless have_passed.nil?

    show(value, job)
    summary = Summary.of(job.code, value, scope)
    record("summary #{summary}") if summary
    0
  end

  def tests_status(have_passed)
    record('fail a test has failed') unless have_passed
    have_passed ? 0 : 1
  end

  def evaluate(job, scope)
    @host.enter(job.name)
    provide_data(job.code)
    scope.eval(job.code, job.name, job.line)
  end

  def show(value, job)
    @host.show(value, job.code) { |text| write(text) }
  end

  # The text after __END__.
  def provide_data(code)
    _, mark, data = code.b.partition(/^__END__\r?\n/)
    return if mark.empty?

    Kernel.require 'stringio'
    Object.__send__(:remove_const, :DATA) if Object.const_defined?(:DATA, false)
    Object.const_set(:DATA, StringIO.new(data.force_encoding('UTF-8')))
  end

  # Returns the block's value, or 1 after an error. An error's message is user code too, so Stop
  # can end it.
  def attempt(&block)
    stoppable(&block)
  rescue Exception => e
    Kernel.raise if ends_program?(e)

    begin
      write(stoppable { Report.of(e) })
    rescue Interrupt
      nil
    end
    1
  end

  def stoppable
    outer = @is_stoppable
    @is_stoppable = true
    yield
  ensure
    @is_stoppable = outer
  end

  def ends_program?(error)
    SystemExit === error || (SignalException === error && !(Interrupt === error))
  end

  def write(text)
    Output.settle
    @out.write(text)
  end

  def record(text, job = @job)
    write("\x1e#{job.marker} ".b << text.b << "\n")
  end
end
