-- Compiles a send so that its top-level locals last, and its last expression gives a value.

local concat, ipairs, pairs, setmetatable = table.concat, ipairs, pairs, setmetatable
local find, match, rep, sub = string.find, string.match, string.rep, string.sub
local getupvalue, setupvalue, upvaluejoin = debug.getupvalue, debug.setupvalue, debug.upvaluejoin
local globals, load, loadstring, next, rawset, setfenv = _G, load, loadstring, next, rawset, setfenv

---@alias Token {kind: string, text: string, first: integer, last: integer}
---@alias Local {closure: function, is_constant: boolean}

---@param words string
---@return table<string, true>
local function set_of(words)
  local set = {}
  for word in string.gmatch(words, "%S+") do
    set[word] = true
  end
  return set
end

local KEYWORDS = set_of([[and break do else elseif end false for function if in local nil not or
  repeat return then true until while]])
local OPENERS = set_of("( [ { do function if repeat")
local CLOSERS = set_of(") ] } end until")
-- An expression can end with any of these, and be called if it ends with one of the first.
local CALLABLE = set_of("name string ) ] }")
local FINAL = set_of("number ... end false nil true")
local STARTERS =
  set_of("name number ... # :: do false for function if local nil not repeat return true while")
local ARGUMENTS = set_of("string ( {")

---@return integer|nil last The end of the long bracket that opens at `at`, if one does.
local function long_bracket(code, at)
  local level = match(code, "^%[(=*)%[", at)
  return level and (find(code, "]" .. level .. "]", at + #level + 2, true) or #code) + #level + 1
end

---@return integer last
local function quoted(code, at)
  local stops = "[\\" .. sub(code, at, at) .. "]"
  at = find(code, stops, at + 1)
  while at and sub(code, at, at) == "\\" do
    at = find(code, stops, at + 2)
  end
  return at or #code
end

---@return string kind, integer last
local function token_at(code, at)
  if sub(code, at, at + 1) == "--" then
    return "comment", long_bracket(code, at + 2) or find(code, "\n", at, true) or #code
  end
  local word = match(code, "^[A-Za-z_\128-\255][A-Za-z0-9_\128-\255]*", at)
  if word then
    return KEYWORDS[word] and word or "name", at + #word - 1
  end
  -- The sign of an exponent passes for an operator, which does no harm here.
  local number = match(code, "^%.?%d[%w.]*", at)
  if number then
    return "number", at + #number - 1
  end
  local last = find(code, "^[\"']", at) and quoted(code, at) or long_bracket(code, at)
  if last then
    return "string", last
  end
  local symbol = match(code, "^%.%.?%.?", at) or match(code, "^::", at) or sub(code, at, at)
  return symbol, at + #symbol - 1
end

---@param statement Token[] The tokens so far, less those inside brackets and blocks.
---@param token Token
---@return boolean
local function starts_another(statement, token)
  local first, previous = statement[1], statement[#statement]
  local is_declaration = first.kind == "local" and not statement.is_assigned
  if previous.kind == ";" or (previous.kind == "::" and #statement > 1) then
    return true
  elseif #statement == 1 and first.text == "goto" then
    return false
  elseif first.kind == "::" or (token.kind == "do" and statement.awaits_do) then
    return false
  elseif FINAL[previous.kind]
    or (is_declaration and (previous.kind == ">" or previous.kind == "name")) then
    return STARTERS[token.kind] or ARGUMENTS[token.kind]
      or (token.kind == "-" and previous.kind == "end")
  end
  return CALLABLE[previous.kind] and STARTERS[token.kind]
end

---@return Token[][] statements Those of the top level.
---@return table<string, true> names All that may be variables.
local function split(code)
  local statements, names, depth, previous = {}, { _ENV = true }, 0, nil
  local at = find(code, "[^ \t-\r]")
  while at do
    local kind, last = token_at(code, at)
    if kind ~= "comment" then
      local token = { kind = kind, text = sub(code, at, last), first = at, last = last }
      local statement = statements[#statements]
      if depth == 0 and (not statement or starts_another(statement, token)) then
        statement = { awaits_do = kind == "for" or kind == "while" }
        statements[#statements + 1] = statement
      end
      depth = depth - (CLOSERS[kind] and 1 or 0)
      if depth <= 0 or (#statement == 2 and statement[2].kind == "function") then
        statement[#statement + 1] = token
        statement.is_assigned = statement.is_assigned or kind == "="
        statement.awaits_do = statement.awaits_do and kind ~= "do"
      end
      depth = depth + (OPENERS[kind] and 1 or 0)
      if kind == "name" and previous ~= "." and previous ~= ":" then
        names[token.text] = true
      end
      previous = kind
    end
    at = find(code, "[^ \t-\r]", last + 1)
  end
  return statements, names
end

---@param statement Token[] One that starts with `local`.
---@return string code Hands a closure over each new variable to the driver.
local function keeping(statement)
  local calls = {}
  for index, token in ipairs(statement) do
    local before, after = statement[index - 1], statement[index + 1]
    if token.kind == "=" then
      break
    elseif token.kind == "name" and before.kind ~= "<" then
      local is_constant = after and after.kind == "<" and "true" or "false"
      calls[#calls + 1] = " _neopipe.keep('" .. token.text .. "', " .. is_constant
        .. ", function() return " .. token.text .. " end);"
    end
  end
  return concat(calls)
end

---@type table<string, Local>
local kept = {}

local helpers = {
  keep = function(name, is_constant, closure)
    if not getupvalue(closure, 1) then
      -- Lua has folded this constant, so there is no variable to share.
      local value = closure()
      closure = function() return value end
    end
    kept[name] = { closure = closure, is_constant = is_constant }
  end,
  -- A tail call would take the send's own line out of a traceback.
  pass = function(...) return ... end,
}

---@return function|nil chunk, string|nil problem
local function compile(text, source, environment)
  if not setfenv then
    return load(text, source, "t", environment or globals)
  end
  local chunk, problem = loadstring(text, source)
  return chunk and setfenv(chunk, environment or globals), problem
end

--- The send as a function whose upvalues are the earlier variables themselves.
---@param used table<string, Local>
local function with_upvalues(body, source, used)
  local head = { "local _neopipe = ...;" }
  for name, variable in pairs(used) do
    head[#head + 1] = "local " .. name .. (variable.is_constant and " <const> = ...;" or ";")
  end
  local maker, problem = compile(concat(head) .. "return function(...) " .. body .. "\nend", source)
  if not maker then
    return nil, problem
  end
  local chunk, index = maker(helpers), 1
  while getupvalue(chunk, index) do
    local variable = used[getupvalue(chunk, index)]
    if variable then
      upvaluejoin(chunk, index, variable.closure, 1)
    end
    index = index + 1
  end
  return chunk
end

--- The slower way, for Lua 5.1 and for more variables than a function can have as upvalues.
---@param used table<string, Local>
local function with_environment(body, source, used)
  local environment = next(used) and setmetatable({}, {
    __index = function(_, name)
      if used[name] then
        return used[name].closure()
      end
      return globals[name]
    end,
    __newindex = function(_, name, value)
      if used[name] then
        setupvalue(used[name].closure, 1, value)
      else
        globals[name] = value
      end
    end,
  })
  rawset(globals, "_neopipe", function()
    rawset(globals, "_neopipe", nil)
    return helpers
  end)
  return compile("local _neopipe = _neopipe(); " .. body, source, environment)
end

---@return string before, string|nil expression
local function cut_last_expression(code, statement)
  if not statement then
    return code
  end
  local first, last = statement[1].first, statement[#statement]
  local text = sub(code, first, last.kind == ";" and last.first - 1 or last.last)
  -- What these give is only for chaining calls, and would spoil the line that they wrote.
  local only_writes = find(text, "^io%.write") or find(text, "^io%.flush")
    or find(text, "^io%.std%a+:[wfs]")
  -- Lua 5.1's REPL shows a value after "=".
  text = match(text, "^=(.*)") or text
  if only_writes or not compile("return " .. text, "=") then
    return code
  end
  return sub(code, 1, first - 1), text
end

---@param code string
---@param source string The chunk's name.
---@param line integer The number of its first line.
---@return function|nil chunk, string|nil problem
return function(code, source, line)
  code = rep("\n", line - 1) .. (match(code, "^#![^\n]*(.*)") or code)
  local statements, names = split(code)
  local before, expression = cut_last_expression(code, statements[#statements])
  -- Only the text as it was written gives Lua's own message. Its last newline would count
  -- as a line.
  local as_written = expression and before .. " return " .. expression or sub(code, 1, -2)
  local is_valid, problem = compile(as_written, source)
  if not is_valid then
    return nil, problem
  end

  local pieces, at = {}, 1
  for _, statement in ipairs(statements) do
    if statement[1].kind == "local" then
      local last = statement[#statement].last
      pieces[#pieces + 1] = sub(before, at, last) .. keeping(statement)
      at = last + 1
    end
  end
  local body = concat(pieces) .. sub(before, at)
    .. (expression and " return _neopipe.pass(" .. expression .. ")" or "")

  local used = {}
  for name in pairs(names) do
    used[name] = kept[name]
  end
  if upvaluejoin then
    local chunk, refusal = with_upvalues(body, source, used)
    if chunk or find(refusal, "const variable", 1, true) then
      return chunk, refusal
    end
  end
  return with_environment(body, source, used)
end
