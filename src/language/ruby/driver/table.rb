# A list of records or of rows, or a hash, kept for the table window.
class Table
  RECORD_BYTES = 1 << 16
  # So many rows tell the columns' types.
  SAMPLE = 100
  SPECIAL = /[%,;\x00-\x1f]/.freeze
  ESCAPES = (0..127).to_h { |byte| [byte.chr, format('%%%02X', byte)] }.freeze

  # With `limit`, only so many rows are looked at.
  #: (untyped, ?Integer?) -> void
  def initialize(value, limit = nil)
    unless Array === value || Hash === value
      type = Values.type_of(value)
      Kernel.raise Names::Unknown, "a value of class #{type} is not an Array or a Hash"
    end
    # A copy of an Array shares its memory until one of them changes.
    @rows = Hash === value ? Values.call(Hash, :to_a, value) : Array.new(value)
    @rows = @rows.first(limit) if limit
    @keys = keys
    @names = Hash === value ? %w[key value] : @keys.map { |key| name_of(key) }
  end

  #: () -> Integer
  def count
    @rows.size
  end

  #: () -> Array[Hash[Symbol, String]]
  def columns
    sample = @rows.first(SAMPLE).map { |row| values_of(row) }
    @names.each_with_index.map do |name, index|
      types = sample.map { |values| values[index] }.compact.map { |value| Values.type_of(value) }
      { name: name, type: types.uniq.join(' | ') }
    end
  end

  # Yields those rows in the row format, some at a time.
  #: (Integer, Integer) { (String) -> void } -> void
  def write(first, count)
    text = +''
    (@rows[first, count] || []).each do |row|
      text << values_of(row).map { |value| cell(value) }.join(',') << ';'
      yield text.slice!(0..-1) if text.bytesize >= RECORD_BYTES
    end
    yield text unless text.empty?
  end

  private

  # A row that is a single value has the key :value.
  def record_of(row)
    Hash === row ? row : Values.fields(row) || { value: row }
  end

  # Of all rows, so that no value is left out.
  def keys
    width = 0
    seen = {}
    @rows.each do |row|
      next seen.update(record_of(row)) unless Array === row

      width = [width, Values.call(Array, :size, row)].max
    end
    found = [*0...width] | seen.keys
    found.empty? ? [:value] : found
  end

  def name_of(key)
    String === key || Symbol === key ? Values.utf8(key) : Values.literal(key) || Values.type_of(key)
  end

  # Hash#[] would run a default block, which may add the key.
  def values_of(row)
    if Array === row
      row = Array.new(row)
      return @keys.map { |key| row[key] if Integer === key }
    end
    record = {}.update(record_of(row))
    @keys.map { |key| record[key] }
  end

  def cell(value)
    case value
    when nil then '~'
    when String then bytes?(value) ? "x#{value.unpack1('H*')}" : text(value)
    when Integer then "##{value}"
    when Float then "##{value}".sub('Infinity', 'Inf')
    when true, false then "?#{value}"
    when Symbol then text(value)
    when Time then text(value.inspect)
    else other_cell(value)
    end
  end

  def other_cell(value)
    return "##{value.to_s('F')}".sub('Infinity', 'Inf') if Values.type_of(value) == 'BigDecimal'

    # Here the user has asked for the value, and only its class can spell it.
    has_no_text = !(Kernel === value) || Values.call(Kernel, :method, value, :to_s).owner == Kernel
    text(has_no_text ? "#<#{Values.type_of(value)}>" : value.to_s)
  end

  def bytes?(text)
    !text.valid_encoding? || (text.encoding == Encoding::BINARY && !text.ascii_only?)
  end

  def text(value)
    value = Values.utf8(value) unless String === value && value.encoding == Encoding::UTF_8
    "'#{value.match?(SPECIAL) ? value.gsub(SPECIAL, ESCAPES) : value}"
  end
end
