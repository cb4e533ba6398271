# The driver of both ruby and irb, which loads it with -r. Its parts live in a
# module with no name and this file has no variables, so user code sees neither.
# They are evaluated, not required, so that no backtrace shows the private folder.
Module.new do
  parts = %w[output report values summary names completion table questions exits session irb]
  parts.each do |part|
    module_eval(File.read(File.join(__dir__, "#{part}.rb"), encoding: 'UTF-8'), "(neopipe #{part})")
  end
  self::Session.start(__dir__, is_irb: $0 != __FILE__)
end
