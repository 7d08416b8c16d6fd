require "show"
each [[
os.date("!%a %A %b %B %c|%C %d %D %e %F %g %G %h %H %I %j %m %M%n%p %r %R %S%t%T %u %U %V %w %W %x %X %y %Y %z %Z %%", 1000000000)
os.date("!%U %V %W %G %Ey %Od", 1609459200), os.date("!%Y-%m-%dT%H:%M:%S", -1), os.date("!%F", 253402300800), os.date("!*t", 86400 * 59)
os.date("%Q")
os.date("%")
os.date("!%Y", 1 << 60)
os.time(os.date("*t", 1234567890)), os.difftime(5, 3), math.type(os.time()), math.type(os.clock())
local d = {year = 2023, month = 14, day = "31", min = -1}; os.time(d); return d.year, d.month, d.day, d.hour, d.min, d.yday, d.wday
os.time({year = 2000, month = 1})
os.time({year = 2000, month = 1, day = 1.5})
os.time({year = 1 << 40, month = 1, day = 1})
os.getenv("SURELY_NOT_SET_ANYWHERE"), os.setlocale()
io.open("no/such/file")
io.open("show.lua", "x")
os.remove("no/such/file")
(pcall(io.lines, "no/such/file"))
io.type(io.stdout), io.type(1), io.write("written ", 1, " ", 2.5, " ", 3.0, "\n") == io.stdout, io.stdout:close()
]]

local path = os.tmpname()
local f = assert(io.open(path, "w"))
show(f:write("one\n", "two\r\n", "\n", " 12 0x1F -1.5e1 nope\n", "last") == f, f:read())
show(f:close(), io.type(f), tostring(f), pcall(f.read, f))

f = assert(io.open(path, "rb"))
show(f:read(), f:read("L"), f:read("*l"), f:read("n", "n", "n", "n", "l"))
show(f:read(2), f:read(0), f:seek(), f:read("*all"))
show(f:read("a"), f:read(0), f:read(1), f:read("l"))
show(f:seek("set", 4), f:read(3), f:seek("end"), f:write("x"))
show(pcall(f.read, f, "x") == false, f:close())

f = assert(io.open(path, "r+"))
show(f:read(1), f:seek("cur"), f:write("NE") == f, f:seek("set"), f:read(), f:close())
do local appender <close> = assert(io.open(path, "a")) f = appender:write("!", ("x"):rep(10000)) end
show(io.type(f))
local sizes = {}
for line in io.lines(path) do sizes[#sizes + 1] = #line end
show(sizes)
for a, b in io.lines(path, 1, 2) do show(a, b) break end

io.output(path) io.write("redirected\n") io.close() io.output(io.stdout)
io.input(path)
show(io.read("L"), io.read(), io.input():close())
show(os.rename(path, path .. ".new"), os.remove(path .. ".new"))

f = io.tmpfile()
f:write("a\nb")
f:seek("set")
for line in f:lines("L") do show(line) end
show(io.type(f), f:close())
