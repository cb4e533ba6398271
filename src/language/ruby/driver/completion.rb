# Completes variables, constants, methods, a hash's keys and keyword arguments.
class Completion
  MOST_ITEMS = 1000
  # So many of a hash's keys are searched.
  MOST_KEYS = 100_000
  KEYWORDS = %w[
    alias begin break case class def defined? do else elsif end ensure false for if module next nil
    redo rescue retry return self super then true unless until when while yield
  ].freeze
  # A value for each way in which a literal ends. `]` must not be that of an index.
  LITERALS = {
    /["']\z/ => '', /(?<![[:word:].])\d+\.\d+\z/ => 0.0, /(?<![[:word:].])\d+\z/ => 0,
    /(?<![[:word:]\])])\[[^\[\]]*\]\z/ => [], /(?<![[:word:]:]):[[:word:]]+\z/ => :symbol
  }.freeze

  #: (Names) -> void
  def initialize(names)
    @names = names
  end

  #: (String) -> Hash[Symbol, untyped]
  def of(text)
    key = /(#{Names::CHAIN})(?:\[|\.(?:fetch|dig)\()\s*(?:(:)([[:word:]]*)|(["'])([^"'\n]*))\z/o
    found = key.match(text)
    @prefix = found ? found[3] || found[5] : text[/(?<![[:word:]@$])(?:@@?|\$)?[[:word:]]*\z/] || ''
    items = found ? keys(found[1], found[2] || found[4]) : words(text.delete_suffix(@prefix))
    { prefix: @prefix, items: items.uniq { |item| item[:word] }.first(MOST_ITEMS) }
  rescue Names::Unknown
    { prefix: @prefix, items: [] }
  end

  private

  def matching(names, kind)
    words = names.map { |name| Values.utf8(name) }.select { |word| word.start_with?(@prefix) }
    words.first(MOST_ITEMS).map { |word| { word: word, kind: kind } }
  end

  def words(before)
    receiver, operator = before.match(/\A(.*?)\s*(&\.|(?<!\.)\.|::)\s*\z/m)&.captures
    return arguments(before) + variables unless operator

    owner = value_at_end(receiver)
    operator == '::' && Module === owner ? constants(owner) : methods_of(owner, :public_methods)
  end

  def value_at_end(text)
    LITERALS.each { |ending, value| return value if text.match?(ending) }
    value = @names.resolve(text[/#{Names::CHAIN}\z/o] || '')
    Method === value ? Kernel.raise(Names::Unknown) : value
  end

  # A value's own methods come before those that every object has.
  def methods_of(owner, visibility)
    common, own = @names.methods_of(owner, visibility).sort.partition do |name|
      Object.method_defined?(name)
    end
    fields = Values.fields(owner)&.keys || []
    matching(fields, 'attribute') + matching((own + common).grep(/\A[[:alpha:]_]/), 'function')
  end

  def constants(owner)
    matching(Values.call(Module, :constants, owner).sort, 'variable').each do |item|
      next if Values.call(Module, :autoload?, owner, item[:word])

      # Reading a deprecated constant warns, which is no part of the answer.
      value = @names.constant(owner, item[:word])
      item[:kind] = Class === value ? 'class' : 'module' if Module === value
    end
  end

  def variables
    receiver = @names.scope.receiver
    return matching(Kernel.global_variables, 'variable') if @prefix.start_with?('$')

    names = @names.scope.local_variables + Values.call(Kernel, :instance_variables, receiver)
    items = matching(names, 'variable').each do |item|
      item[:detail] = Values.type_of(@names.resolve(item[:word]))
    end
    return items if @prefix.empty?

    items + methods_of(receiver, :methods) + methods_of(receiver, :private_methods) +
      constants(Object) + matching(KEYWORDS, 'keyword')
  end

  # Those of the innermost open call, with or without parentheses.
  def arguments(before)
    before = before.gsub(/"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'/, '0')
    nil while before.gsub!(/\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}/, ' 0')
    called = before[/(#{Names::CHAIN})\((?:[^(]*,)?\s*\z/o, 1] ||
             before[/(?:^|=)\s*(#{Names::CHAIN}) +(?:[^=\n]*, *)?\z/o, 1]
    method = called && @names.resolve(called)
    return [] unless Method === method

    parameters = @names.taker_of(method).parameters
    names = parameters.filter_map { |kind, name| "#{name}: " if %i[key keyreq].include?(kind) }
    matching(names, 'argument')
  rescue Names::Unknown
    []
  end

  def keys(chain, opening)
    hash = @names.resolve(chain)
    return matching(ENV.keys, 'key') if ENV.equal?(hash)
    return [] unless Hash === hash

    all = Hash.instance_method(:each_key).bind(hash).to_enum(:call).first(MOST_KEYS)
    return matching(all.grep(Symbol).grep(/\A[[:word:]]+[?!]?\z/), 'key') if opening == ':'

    special = opening == '"' ? /["\\]|#(?=[{$@])/ : /['\\]/
    matching(all.grep(String), 'key').each { |item| item[:word].gsub!(special) { |it| "\\#{it}" } }
  end
end
