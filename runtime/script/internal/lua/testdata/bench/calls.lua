local function fib(n) if n < 2 then return n end return fib(n - 1) + fib(n - 2) end
local function swap(a, b) return b, a end
local function count(...) return select("#", ...) end
local function loop(n) if n == 0 then return 0 end return loop(n - 1) end
local Counter = {}
Counter.__index = Counter
function Counter:add(n) self.n = self.n + n end

local counter, a, b = setmetatable({ n = 0 }, Counter), 1, 2
for i = 1, 500000 do
  a, b = swap(a, b)
  counter:add(count(a, b, i))
  pcall(swap, type(i), math.floor(i))
end
print(fib(29), loop(500000), counter.n)
