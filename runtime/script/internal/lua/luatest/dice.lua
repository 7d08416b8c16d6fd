-- Seeded choices that are the same in every Lua, for the random programs.
require "show"

local state = tonumber(os.getenv("DICE_SEED")) or 1
function roll(n)
  state = state * 6364136223846793005 + 1442695040888963407
  return (state >> 33) % n + 1
end
function pick(list) return list[roll(#list)] end
function joined(list, most)
  local parts = {}
  for i = 1, roll(most + 1) - 1 do parts[i] = pick(list) end
  return table.concat(parts)
end
function words(text)
  local list = {}
  for word in text:gmatch("%S+") do list[#list + 1] = word end
  return list
end
