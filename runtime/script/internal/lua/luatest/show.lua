-- Helpers for the test programs, which print what they find.

local function render(v, depth)
  if type(v) == "string" then
    return '"' .. v:gsub('[^ -~]', function(c) return ("\\x%02x"):format(c:byte()) end) .. '"'
  elseif type(v) == "table" and depth < 8 then
    local parts, keyed = {}, {}
    for i, item in ipairs(v) do parts[i] = render(item, depth + 1) end
    for k, item in next, v do
      if not parts[k] then keyed[#keyed + 1] = render(k, depth + 1) .. "=" .. render(item, depth + 1) end
    end
    table.sort(keyed)
    return "{" .. table.concat(table.move(keyed, 1, #keyed, #parts + 1, parts), ",") .. "}"
  elseif v ~= v then
    return "nan"
  elseif type(v) == "number" or type(v) == "boolean" then
    return tostring(v)
  end
  return type(v)
end

-- show prints values after the number of the line that called it.
function show(...)
  local parts = { debug.getinfo(2, "l").currentline .. ":" }
  for i = 1, select("#", ...) do parts[i + 1] = render((select(i, ...)), 0) end
  print(table.concat(parts, " "))
end

local function report(source, ok, ...)
  local parts = {}
  for i = 1, select("#", ...) do parts[i] = render((select(i, ...)), 0) end
  print(source .. (ok and "  --> " or "  --> error ") .. table.concat(parts, " "))
end

-- each runs every line as an expression or a chunk, and prints what comes of it.
function each(lines)
  for line in lines:gmatch("[^\n]+") do
    local chunk, fault = load("return " .. line, "=line")
    if not chunk then chunk, fault = load(line, "=line") end
    if chunk then report(line, pcall(chunk)) else report(line, false, fault) end
  end
end
