# Errors as Ruby prints them, without the frames of the driver.
module Report
  OURS = /\A\(neopipe \w+\):/.freeze
  ENTRY = /#{OURS}\d+:in .(Binding#)?eval'/.freeze
  CLASS_OF = Kernel.instance_method(:class)

  class << self
    #: (Exception) -> String
    def of(error)
      text = cleaned(error).full_message(highlight: false, order: :top).b
      # Without a frame, the message starts with the place of this call.
      "#{text.sub(/#{OURS}\d+:in .*?': /, '').chomp}\n"
    rescue StandardError
      "#{CLASS_OF.bind(error).call}, whose message cannot be read\n"
    end

    private

    def cleaned(error)
      error = error.dup if error.frozen?
      chain = [error]
      chain << chain.last.cause while chain.last.cause && !chain.include?(chain.last.cause)
      chain.reject(&:frozen?).each do |link|
        frames = (link.backtrace || []).take_while { |frame| frame.b !~ ENTRY }
        # A syntax error can have a frame that is only the file's name.
        frames.select! { |frame| frame.b =~ /:\d+/ } if SyntaxError === link
        link.set_backtrace(frames.reject { |frame| frame.b =~ OURS })
      end
      error
    end
  end
end
