# How irb takes a send: in its workspace, set up by its options and ~/.irbrc,
# and with its own way to show a value.
class Irb
  ASSIGNMENTS = %i[assign opassign massign].freeze
  USUAL_SIZE = [24, 80].freeze

  # Irb has read its configuration by now. The session replaces its first prompt.
  #: (Session) -> void
  def self.take_over(session)
    $0 = 'irb'
    # SCRIPT is the driver's argument, and no line is typed that history could keep.
    IRB.conf.update(SCRIPT: nil, VERBOSE: false, SAVE_HISTORY: nil, USE_PAGER: false)
    is_taken = false
    IRB::Irb.prepend(Module.new do
      define_method(:eval_input) do
        next super() if is_taken

        is_taken = true
        session.serve(Irb.new(self))
      end
    end)
  end

  #: (IRB::Irb) -> void
  def initialize(irb)
    @irb = irb
    @context = irb.context
    # On a pipe irb fails to learn its width, or takes it to be 1.
    size = method(:size)
    @context.io.define_singleton_method(:winsize) { size.call }
    ::Reline.define_singleton_method(:get_screen_size) { size.call } if defined?(::Reline)
  end

  #: () -> Binding
  def scope
    @context.workspace.binding
  end

  #: (String) -> void
  def enter(name)
    @context.irb_path = name
  end

  #: (untyped, String) -> void
  def show(value, code)
    @context.set_last_value(value)
    echo = @context.echo? && (assignment?(code) ? @context.echo_on_assignment? : true)
    return if !echo || nil.equal?(value)

    @context.return_format = "%s\n"
    @context.newline_before_multiline_output = false
    @irb.__send__(:output_value, echo == :truncate)
  end

  private

  def size
    rows, columns = STDOUT.winsize if STDOUT.tty? && STDOUT.respond_to?(:winsize)
    columns&.positive? ? [rows, columns] : USUAL_SIZE
  end

  def assignment?(code)
    Kernel.require 'ripper'
    ASSIGNMENTS.include?(Ripper.sexp(code)&.dig(1, -1, 0))
  end
end
