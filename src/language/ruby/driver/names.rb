# Finds what a name such as `a.b[0]`, `A::B` or `@a` stands for in a binding, and runs no code for it.
class Names
  # For a name that is not defined, or whose value only the user's code could tell.
  class Unknown < StandardError; end

  WORD = /(?:@@?|\$)?[[:alpha:]_][[:word:]]*[?!]?/.freeze
  INDEX = /\[(?:-?\d{1,9}|:[[:word:]]+|'[^'\\\n]*'|"[^"\\#\n]*")\]/.freeze
  CHAIN = /(?<![[:word:].:@$])#{WORD}(?:(?:&?\.|::)#{WORD}|#{INDEX})*/.freeze

  attr_reader :scope

  #: (Binding) -> void
  def initialize(scope)
    @scope = scope
  end

  # A method is given as a Method, unless it only reads a field.
  #: (String) -> untyped
  def resolve(chain)
    chain = chain.sub(/\A::/, 'Object::')
    Kernel.raise Unknown, "#{chain} is not a name" unless chain.match?(/\A#{CHAIN}\z/o)

    first, *rest = chain.scan(/#{INDEX}|#{WORD}/o)
    rest.reduce(root(first)) do |owner, word|
      Kernel.raise Unknown, "#{chain} is known only after a call" if Method === owner
      next element(owner, word[1..-2]) if word.start_with?('[')

      Module === owner && word.match?(/\A[[:upper:]]/) ? constant(owner, word) : member(owner, word)
    end
  end

  #: (untyped, Symbol) -> Array[Symbol]
  def methods_of(value, visibility = :public_methods)
    Values.call(Kernel, visibility, value)
  end

  # Kernel#method would ask respond_to_missing? for a name that is not there.
  #: (untyped, String) -> Method?
  def method_of(value, word)
    name = word.to_sym
    return unless %i[methods private_methods].any? { |all| methods_of(value, all).include?(name) }

    Values.call(Kernel, :method, value, name)
  end

  # The method that takes the arguments of a call of this one.
  #: (Method) -> (Method | UnboundMethod)
  def taker_of(method)
    is_new = method.name == :new && method.owner.equal?(Class)
    is_new ? Values.call(Module, :instance_method, method.receiver, :initialize) : method
  end

  #: (Module, String | Symbol) -> untyped
  def constant(owner, name)
    is_defined = Values.call(Module, :const_defined?, owner, name)
    Kernel.raise Unknown, "#{name} is not defined" unless is_defined
    is_autoload = Values.call(Module, :autoload?, owner, name)
    Kernel.raise Unknown, "#{name} is not loaded yet" if is_autoload

    Values.call(Module, :const_get, owner, name)
  end

  private

  def root(word)
    return scope.receiver if word == 'self'
    return constant(constant_home(word), word) if word.match?(/\A[[:upper:]]/)
    return scope.eval(word) if word.match?(/\A[@$]/) && scope.eval("defined?(#{word})")
    return scope.local_variable_get(word) if scope.local_variables.include?(word.to_sym)

    member(scope.receiver, word)
  end

  def constant_home(word)
    homes = [*scope.eval('::Module.nesting'), Values.class_of(scope.receiver)]
    homes.find { |home| Values.call(Module, :const_defined?, home, word) } || Object
  end

  # `literal` has matched INDEX, so evaluating it runs nothing.
  def element(owner, literal)
    key = scope.eval(literal)
    return Values.call(Hash, :fetch, owner, key, nil) if Hash === owner
    return Values.call(Array, :at, owner, key) if Array === owner && Integer === key

    Kernel.raise Unknown, "[#{literal}] is known only after a call"
  end

  def member(owner, word)
    method = method_of(owner, word) || Kernel.raise(Unknown, "#{word} is not defined")
    fields = Values.fields(owner)
    return fields[word.to_sym] if fields&.key?(word.to_sym)
    return method unless reader?(method)

    Values.call(Kernel, :instance_variable_get, owner, "@#{method.original_name}")
  end

  # A method of attr_reader has a place, but no code.
  def reader?(method)
    return false unless defined?(RubyVM) && method.arity.zero? && method.source_location

    RubyVM::InstructionSequence.of(method).nil?
  end
end
