# What a send came to, in a few words for its mark: `n = 406`, or `Array 8 × 5`.
module Summary
  VARIABLES = %i[LASGN DASGN DASGN_CURR IASGN GASGN CDECL].freeze
  # The nodes whose last child is their last statement, or the assignment itself.
  WRAPPERS = %i[SCOPE BLOCK OP_ASGN_OR OP_ASGN_AND].freeze

  class << self
    # Nil if the send's last line says it as well.
    #: (String, untyped, Binding) -> String?
    def of(code, value, scope)
      names = code.b.include?('=') ? assigned(parse(code)) : []
      return names.map { |name| of_variable(name, scope.eval(name)) }.join(', ') if names.any?

      Values.type_and_shape(value) if Values.table?(value)
    rescue StandardError
      nil # The send has succeeded, whatever its code has done to Ruby's own classes.
    end

    private

    def of_variable(name, value)
      # A pattern may span lines, and a record may not.
      text = Values.literal(value)&.gsub(/\s*\n\s*/, ' ')
      text ? "#{name} = #{text}" : "#{name}: #{Values.type_and_shape(value)}"
    end

    # Only CRuby has this parser. Ripper would have to be required, which the user's code could see.
    def parse(code)
      verbose, $VERBOSE = $VERBOSE, nil
      RubyVM::AbstractSyntaxTree.parse(code)
    rescue SyntaxError, StandardError
      nil
    ensure
      $VERBOSE = verbose
    end

    # The plain names that the node's last statement assigns to.
    def assigned(node)
      return [] if node.nil? || Symbol === node

      first, *rest = node.children
      case node.type
      when *WRAPPERS then assigned(node.children.last)
      when *VARIABLES then (Symbol === first ? [first.to_s] : []) | chained(rest.last)
      when :MASGN then rest.flat_map { |targets| unpacked(targets) }.uniq - ['_']
      else []
      end
    end

    def chained(value)
      value && VARIABLES.include?(value.type) ? assigned(value) : []
    end

    def unpacked(targets)
      is_list = targets && !(Symbol === targets) && %i[LIST ARRAY POSTARG].include?(targets.type)
      is_list ? targets.children.flat_map { |target| unpacked(target) } : assigned(targets)
    end
  end
end
