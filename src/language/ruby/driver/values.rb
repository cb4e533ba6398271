# Looks at values without running the user's code, in a time that no size changes. A class can
# override any method, so those of Ruby's own classes are bound to the value.
module Values
  SHORT_TEXT = 60
  SHORT_LIST = 6
  # An Integer of so many bits has about SHORT_TEXT digits.
  SHORT_BITS = 200

  class << self
    # Calls `owner`'s own version of a method on the value.
    #: (Module, Symbol, untyped, *untyped) -> untyped
    def call(owner, name, value, *arguments)
      owner.instance_method(name).bind(value).call(*arguments)
    end

    #: (untyped) -> Class
    def class_of(value)
      call(Kernel, :class, value)
    end

    #: (Module) -> String
    def name_of(type)
      call(Module, :name, type) || (Class === type ? 'Class' : 'Module')
    end

    #: (untyped) -> String
    def type_of(value)
      name_of(class_of(value))
    end

    # The members of a Struct or a Data by their names; nil for any other value.
    #: (untyped) -> Hash[Symbol, untyped]?
    def fields(value)
      return call(Struct, :to_h, value) if Struct === value

      call(::Data, :to_h, value) if RUBY_VERSION >= '3.2' && ::Data === value
    end

    # As `inspect` gives a short and plain value; else nil.
    #: (untyped, ?bool) -> String?
    def literal(value, is_nested = false)
      case value
      when nil, true, false, Float, Symbol then value.inspect
      when Integer then value.inspect if value.bit_length <= SHORT_BITS
      when String then short_text(value)
      when Module then name_of(value)
      when Time, Regexp then call(Time === value ? Time : Regexp, :inspect, value)
      when Range then short_range(value) unless is_nested
      when Array, Hash then short_list(value) unless is_nested
      end
    end

    # "406 × 9", "1000", or nil for a value that has no size.
    #: (untyped) -> String?
    def shape(value)
      table?(value) ? "#{size(value)} × #{width(call(Array, :first, value))}" : size(value)&.to_s
    end

    # Whether it is a list of records or of rows, to judge by its ends.
    #: (untyped) -> bool
    def table?(value)
      Array === value && %i[first last].all? { |place| width(call(Array, place, value)) }
    end

    #: (untyped) -> String
    def type_and_shape(value)
      [type_of(value), *shape(value)].join(' ')
    end

    # Valid UTF-8, whatever the string's encoding.
    #: (String | Symbol) -> String
    def utf8(text)
      text = String.new(Symbol === text ? text.to_s : text)
      text.force_encoding('UTF-8') if [Encoding::BINARY, Encoding::US_ASCII].include?(text.encoding)
      text.encode('UTF-8', invalid: :replace, undef: :replace).scrub
    end

    private

    def size(value)
      owner = [Array, Hash].find { |type| type === value }
      call(owner, :size, value) if owner
    end

    def width(row)
      size(row) || fields(row)&.size
    end

    def short_text(value)
      start = String.new(call(String, :byteslice, value, 0, SHORT_TEXT * 4))[0, SHORT_TEXT]
      is_whole = start.bytesize == call(String, :bytesize, value)
      is_whole ? utf8(start.inspect) : "#{utf8(start.inspect).chop}…\""
    end

    def short_range(range)
      ends = %i[begin end].map { |place| literal(call(Range, place, range), true) }
      ends.join(call(Range, :exclude_end?, range) ? '...' : '..') if ends.all?
    end

    def short_list(value)
      return if size(value) > SHORT_LIST

      items = Hash === value ? call(Hash, :flatten, value) : Array.new(value)
      words = items.map { |item| literal(item, true) }
      return unless words.all? && words.sum(&:size) <= SHORT_TEXT
      return "[#{words.join(', ')}]" if Array === value

      "{#{words.each_slice(2).map { |pair| pair.join('=>') }.join(', ')}}"
    end
  end
end
