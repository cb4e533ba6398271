# Answers the editor's questions. Only an expression that the user typed runs the user's code.
class Questions
  PARAMETERS = {
    req: '%s', opt: '%s = …', rest: '*%s', keyreq: '%s:', key: '%s: …', keyrest: '**%s',
    block: '&%s', nokey: '**nil%.0s'
  }.freeze

  def initialize
    @tables = {}
    # The lines that were sent, by their file and number: the saved file may have others.
    @sent = {}
    @first_globals = Kernel.global_variables
  end

  #: (Session::Job) -> void
  def remember(job)
    lines = job.code.b.lines
    (@sent[job.name] ||= [])[job.line - 1, lines.size] = lines
  end

  # Yields the records of the answer, and gives the job's status.
  #: (String, Binding) { (String) -> void } -> Integer
  def answer(question, scope, &tell)
    verb_line, _, text = Values.utf8(question).chomp.partition("\n")
    verb, *numbers = verb_line.split(' ')
    # Variables that an expression makes stay in the copy.
    @names = Names.new(scope.dup)
    yield "answer #{json(reply(verb, numbers.map(&:to_i), text, &tell))}"
    0
  rescue StandardError, ScriptError, SystemStackError, SystemExit => e
    reason = Names::Unknown === e ? e.message : "#{e.message[/.*/]} (#{Values.type_of(e)})"
    yield "fail #{reason}"
    1
  end

  private

  def reply(verb, (id, first, count), text)
    case verb
    when 'complete' then Completion.new(@names).of(text)
    when 'inspect' then describe(@names.resolve(text), text)
    when 'evaluate' then describe(evaluate(text), text)
    when 'variables' then { variables: variables }
    when 'table' then open_table(id, evaluate(text))
    when 'rows'
      @tables.fetch(id).write(first, count) { |rows| yield "rows #{rows}" }
      {}
    when 'forget' then @tables.delete(id).then { {} }
    else Kernel.raise Names::Unknown, "Ruby cannot answer '#{verb}'"
    end
  end

  # The next send must find `$~` as the last one left it.
  def evaluate(text)
    last_match = @names.scope.eval('$~')
    @names.scope.eval(text, '(expression)')
  ensure
    @names.scope.eval('->(match) { $~ = match }').call(last_match)
  end

  def open_table(id, value)
    table = @tables[id] = Table.new(value)
    { columns: table.columns, count: table.count }
  end

  def short_value(value)
    Values.literal(value) || Values.shape(value)
  end

  def describe(value, name)
    facts = { type: Values.type_of(value), value: short_value(value) }
    facts[:columns] = Table.new(value, Table::SAMPLE).columns if Values.table?(value)
    code = Method === value ? @names.taker_of(value) : value
    code = Values.call(Module, :instance_method, value, :initialize) if Class === value
    facts[:signature] = signature(code) if [Method, UnboundMethod, Proc].any? { |it| it === code }
    file, line = Module === value ? place_of(value) : facts[:signature] && code.source_location
    return facts unless file && line.positive?

    facts.merge(file: file, line: line, doc: comment_above(file, line, name))
  end

  def place_of(type)
    name = Values.call(Module, :name, type)
    Object.const_source_location(name) if name&.match?(/\A[[:upper:]]/)
  end

  def signature(code)
    words = code.parameters.map do |kind, name|
      PARAMETERS[kind] % (name || (%i[req opt].include?(kind) ? '_' : '')).to_s.delete('*&')
    end
    "(#{words.join(', ')})"
  end

  # The saved file serves only while the definition is still on that line of it.
  def comment_above(file, line, name)
    saved = File.file?(file) && File.readable?(file) ? File.binread(file).lines : []
    word = name[/[[:word:]]+(?=[?!]?\z)/].to_s.sub(/\Anew\z/, 'initialize').b
    comments = [@sent[file] || [], saved].filter_map do |lines|
      next unless lines[line - 1]&.include?(word)

      lines.first(line - 1).reverse.take_while { |text| text&.match?(/\A\s*#/) }.reverse
    end
    comments.max_by(&:size)&.map { |text| text.sub(/\A\s*#+ ?/, '') }&.join&.chomp
  end

  def variables
    own_names.map do |name|
      value = @names.resolve(name.to_s)
      shown = Method === value ? signature(value) : short_value(value).to_s
      { name: name, type: Values.type_of(value), value: shown, is_table: Values.table?(value) }
    end
  end

  def own_names
    scope = @names.scope
    is_sent = ->(place) { @sent.key?(place&.first) }
    constants = Object.constants.select do |name|
      !Object.autoload?(name) && is_sent[Object.const_source_location(name)]
    end
    functions = (Object.private_instance_methods(false) | Object.instance_methods(false))
                .select { |name| is_sent[Object.instance_method(name).source_location] }
    names = (scope.local_variables - %i[_ __]) + own_globals + constants +
            Values.call(Kernel, :instance_variables, scope.receiver)
    (names | functions.grep(/\A[[:lower:]_][[:word:]]*[?!]?\z/)).sort
  end

  # Libraries make globals too.
  def own_globals
    globals = (Kernel.global_variables - @first_globals).grep(/\A\$[[:alpha:]]/)
    sent = globals.empty? ? '' : @sent.values.join
    globals.select { |name| sent.include?(name.to_s.b) && @names.scope.eval("defined?(#{name})") }
  end

  # Requiring the library would give every object a `to_json`.
  def json(value)
    case value
    when Hash then "{#{value.compact.map { |key, item| "\"#{key}\":#{json(item)}" }.join(',')}}"
    when Array then "[#{value.map { |item| json(item) }.join(',')}]"
    when String, Symbol
      "\"#{Values.utf8(value).gsub(/["\\\x00-\x1f]/) { |it| '\u%04x' % it.ord }}\""
    else value.to_s
    end
  end
end
