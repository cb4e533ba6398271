# Runs each send as a piece of a file, in the top-level binding. The module has
# no name and the file no variables, so that the user's code sees neither.
Module.new do
  def self.report(error)
    frames = (error.backtrace || []).reject { |frame| frame.start_with?(__FILE__) }
    place = frames.empty? ? '' : "#{frames.shift}: "
    lines = ["#{place}#{error.message.chomp} (#{error.class})"]
    $stderr.puts(lines + frames.map { |frame| "\tfrom #{frame}" })
  end

  def self.run(code, name, line)
    @running = true
    value = TOPLEVEL_BINDING.eval(code, name, line)
    $stdout.puts(value.inspect) unless value.nil?
    0
  rescue SystemExit
    raise
  rescue Exception => e
    raise if e.instance_of?(SignalException)

    report(e)
    1
  ensure
    @running = false
  end

  jobs = File.open("#{ARGV.shift}/jobs", 'rb')
  # A copy, so that code which redirects stdout cannot hide the marker.
  markers = STDOUT.dup
  STDOUT.sync = markers.sync = true
  # Without it, inspect escapes all but ASCII under LANG=C.
  Encoding.default_external = 'UTF-8' if Encoding.default_external == Encoding::US_ASCII
  trap('INT') { raise Interrupt, 'interrupted' if @running }
  while (job = jobs.gets("\n"))
    next if job == "\n" # It only announces a SIGINT.

    marker, line, _, size, name = job.chomp("\n").split(' ', 5)
    name.force_encoding('UTF-8')
    markers.write("\x1e#{marker} began\n")
    status = run(jobs.read(size.to_i).force_encoding('UTF-8'), name, line.to_i)
    markers.write("\x1e#{marker} end #{status}\n")
  end
end
