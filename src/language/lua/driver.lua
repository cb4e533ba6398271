-- Runs each send as the next piece of one chunk.
--
-- The lua program catches one SIGINT for each -e option, and dies of a second. So the command
-- line has many options that call the global N, and the driver goes on in the next after a Stop.

local folder, stops_left = ...

local error, getmetatable, pcall, rawget, rawset = error, getmetatable, pcall, rawget, rawset
local select, tonumber, tostring, type, xpcall = select, tonumber, tostring, type, xpcall
local find, gmatch, gsub = string.find, string.gmatch, string.gsub
local match, sub = string.match, string.sub
local concat, execute, next, traceback = table.concat, os.execute, next, debug.traceback
local globals, load_text, stdout, stderr = _G, loadstring or load, io.stdout, io.stderr
local unpack = table.unpack or unpack

local SIGINT = 2

local function load_own(file)
  local opened = assert(io.open(folder .. "/" .. file, "rb"))
  local text = opened:read("*a")
  opened:close()
  return assert(load_text(text, "=neopipe"))()
end

local compile = load_own("chunk.lua")
local jobs = assert(io.open(folder .. "/jobs", "rb"))

-- LuaJIT would go back to a read that SIGINT has cut short.
if jit then
  pcall(function()
    local ffi = require("ffi")
    ffi.cdef("int siginterrupt(int, int);")
    ffi.C.siginterrupt(SIGINT, 1)
  end)
end

-- Unbuffered, so that half a line shows at once and keeps its place beside stderr and children.
stdout:setvbuf("no")

-- The original would now write each value, tab and newline by itself.
function print(...)
  local count, values = select("#", ...), { ... }
  local convert = _VERSION < "Lua 5.4" and globals.tostring or tostring
  for index = 1, count do
    values[index] = convert(values[index])
  end
  stdout:write((count == 1 and values[1] or concat(values, "\t")) .. "\n")
end

local function pack(...)
  return { count = select("#", ...), ... }
end

-- system() ignores SIGINT while it waits, so a loop around os.execute("sleep 1") would never stop.
function os.execute(...)
  local result = pack(execute(...))
  if result[1] == SIGINT or (result[2] == "signal" and result[3] == SIGINT) then
    error("interrupted!", 2)
  end
  return unpack(result, 1, result.count)
end

---@type table<string, true>
local names = {}

--- Lua keeps only the end of a long path.
local function with_full_names(text)
  return (gsub(text, "%.%.%.([^\n]-)(:%d+[:>])", function(ending, line)
    for name in next, names do
      if #ending > 40 and sub(name, -#ending) == ending then
        return name .. line
      end
    end
  end))
end

---@return string report The error and its traceback, without the driver's frames.
local function describe(problem)
  local metatable = getmetatable(problem)
  if type(metatable) == "table" and metatable.__tostring and type(problem) ~= "string" then
    return tostring(problem)
  elseif type(problem) ~= "string" and type(problem) ~= "number" then
    problem = "(error object is a " .. type(problem) .. " value)"
  end
  local lines = { (gsub(problem, "^neopipe:%d+: ", "")) }
  for line in gmatch(match(traceback("", 2), "^(.*)\n\t%[C%]: [^\n]*xpcall") or "", "[^\n]+") do
    if not find(line, "^\tneopipe:") then
      lines[#lines + 1] = line
    end
  end
  if #lines > 1 then
    lines[#lines] = gsub(lines[#lines], "in function <.*:1>$", "in main chunk")
  end
  return concat(lines, "\n", 1, #lines > 2 and #lines or 1)
end

---@return integer status
local function fail(report)
  stdout:flush()
  stderr:write(with_full_names(tostring(report)) .. "\n")
  return 1
end

---@return integer status
local function conclude(is_done, ...)
  if not is_done then
    return fail(...)
  elseif select("#", ...) > 1 or (...) ~= nil then
    local is_shown, problem = pcall(globals.print, ...)
    return is_shown and 0 or fail("error calling 'print' (" .. tostring(problem) .. ")")
  end
  return 0
end

local script_arguments = {}
rawset(globals, "arg", script_arguments)

---@return integer status
local function run(code, name, line)
  local source = (sub(name, 1, 1) == "/" and "@" or "=") .. name
  names[name] = true
  rawset(script_arguments, 0, name)
  local chunk, problem = compile(code, source, line)
  return chunk and conclude(xpcall(chunk, describe)) or fail(problem)
end

---@type string|nil The marker of a job whose end is not yet told.
local marker
local is_signal_spent = false

local function tell(record)
  -- A signal may cut one write short.
  local text = "\30" .. marker .. " " .. record .. "\n"
  return stdout:write(text) and stdout:flush()
end

local function finish(status)
  if tell("end " .. status) or tell("end " .. status) then
    marker = nil
  end
end

--- Returns when the next option must take over, or at the end of the jobs.
---@return boolean has_more
local function serve()
  if marker then
    finish(1)
  end
  while true do
    -- This takes nothing, so a late SIGINT loses nothing. None comes after the next header.
    local has_more, problem = jobs:read(0)
    if not has_more and not problem then
      return false
    elseif has_more and is_signal_spent then
      return true
    elseif has_more then
      local header, line, size, name = jobs:read("*l"), nil, nil, nil
      marker, line, size, name = match(header, "^(%S+) (%d+) %d+ (%d+) (.*)")
      if marker then
        local code = size == "0" and "" or jobs:read(tonumber(size))
        if stops_left == 0 then
          tell("note Lua can take no more Stops: the next one ends it; "
            .. ":NeoPipeRestart starts afresh")
        end
        tell("began")
        finish(run(code, name, tonumber(line)))
      elseif header == "" then
        -- The only other line is `size`, and Lua has no way to set $COLUMNS.
        is_signal_spent = true
      end
    end
  end
end

local function take_over(users_value)
  rawset(globals, "N", users_value)
  local is_done, has_more = pcall(serve)
  if not is_done then
    -- The SIGINT came while the driver itself was running.
    is_signal_spent = true
    has_more = serve()
  end
  while has_more and stops_left == 0 do
    is_signal_spent = false
    has_more = serve()
  end
  users_value = rawget(globals, "N")
  is_signal_spent = false
  rawset(globals, "N", function()
    stops_left = stops_left - 1
    if has_more then
      take_over(users_value)
    end
  end)
end

take_over(rawget(globals, "N"))
