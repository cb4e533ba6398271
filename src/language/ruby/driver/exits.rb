# Code that is put off until Ruby exits. A session outlives its sends, so tests run after the send
# that defines them, and of other such code the user is told.
class Exits
  # `file` is where it calls at_exit. `classes` gives its own list of test classes.
  Framework = Struct.new(:file, :classes, :run)
  FRAMEWORKS = [
    Framework.new(%r{/minitest\.rb\z}, -> { ::Minitest::Runnable.runnables },
                  -> { ::Minitest.run([]) }),
    Framework.new(%r{/test/unit\.rb\z}, -> { ::Test::Unit::TestCase::DESCENDANTS },
                  -> { ::Test::Unit::AutoRunner.run(false, nil, []) })
  ].freeze
  # Other libraries use at_exit only to clean up, but these do the program's work there.
  WORKING_LIBRARIES = %r{/rspec/core/runner\.rb\z|/sinatra/main\.rb\z}.freeze

  #: () { (String) -> void } -> void
  def initialize(&note)
    @note = note
    @frameworks = []
    # The test methods that each class had at the last look.
    @known = {}.compare_by_identity
  end

  def install
    exits = self
    watcher = Module.new do
      define_method(:at_exit) { |&block| super(&(block && exits.register(block))) }
    end
    Kernel.singleton_class.prepend(watcher)
    Object.include(watcher.dup.tap { |functions| functions.__send__(:private, :at_exit) })
  end

  # Gives the block that is to run at the exit.
  #: (Proc) -> Proc
  def register(block)
    file, line = block.source_location
    framework = FRAMEWORKS.find { |candidate| candidate.file.match?(file) }
    if framework
      @frameworks |= [framework]
      # For tests whose own send exits.
      return Kernel.proc { Kernel.exit(false) if run_new_tests == false }
    end
    tell("at_exit at #{File.basename(file)}:#{line}") if file && !cleans_up?(file)
    block
  end

  # END blocks do not go through at_exit.
  #: (String) -> void
  def look_for_end_block(code)
    tell('the END block') if code.b.match?(/(^|;)\s*END\s*\{/)
  end

  # Runs the test classes that are new or changed, and gives whether they pass; nil without any.
  #: () -> bool?
  def run_new_tests
    results = @frameworks.filter_map do |framework|
      classes = framework.classes.call
      changed = classes.select { |type| changed?(type) }
      [run_only(changed, classes, framework)] if changed.any?
    end
    results.flatten.all? if results.any?
  end

  private

  def tell(what)
    @note.call("#{what} has not run: it runs when Ruby exits, so send `exit` to see it")
  end

  def cleans_up?(file)
    folders = $LOAD_PATH.grep(%r{/ruby/|/gems/}) + (defined?(::Gem) ? ::Gem.path : [])
    !file.match?(WORKING_LIBRARIES) && file.start_with?(*folders)
  end

  def changed?(type)
    names = type.public_instance_methods.grep(/\Atest[_ :A-Z]/).sort
    tests = names.map { |name| type.instance_method(name) }
    has_changed = tests.any? && tests != @known[type]
    @known[type] = tests
    has_changed
  end

  def run_only(changed, classes, framework)
    all = classes.dup
    classes.replace(changed)
    framework.run.call
  ensure
    classes.replace(all | classes)
  end
end
