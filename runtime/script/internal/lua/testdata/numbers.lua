require "show"
each [[
1 + 2, 1 + 2.0, 7 / 2, 7 // 2, -7 // 2, 7 // -2.0, 7 % 3, -7 % 3, 7 % -3, 5.5 % -2, 2 ^ 10, 2 ^ -1
math.maxinteger + 1, math.mininteger - 1, math.mininteger // -1, math.mininteger % -1, -math.mininteger
1 / 0, -1 / 0, 0 / 0, 1 // 0.0, 1 % math.huge, -1 % math.huge, 1 % -math.huge, -0.0, 0.0 * -1
1 // 0
1 % 0
5 & 3, 5 | 3, 5 ~ 3, ~5, 1 << 63, 1 << 64, -1 >> 1, 1 << -1, 2 >> -1, 1 >> math.mininteger, 1 << math.mininteger, 2.0 | 1
1.5 | 1
local x = 2 ^ 63; return 1 & x
"10" + 1, "0x10" * 2, " 1e1 " - 1, "3" // "2", -"2", 10 .. 20, 1.5 .. "", -1 .. "", 2 ^ 53 .. ""
1 == 1.0, 1 < 1.5, math.maxinteger < 2 ^ 63, math.maxinteger + 0.0 == math.maxinteger, (1 << 53) + 1 > 2 ^ 53, math.mininteger <= -2 ^ 63
0 / 0 < 1, 1 < 0 / 0, 0 / 0 >= 1, 0 / 0 == 0 / 0, "1" == 1, "a" < "b", "a" < "a\0", "" <= "", "Z" > "a"
1e15, 1e14, 123456789012345678, 1e100, 0.1, 1 / 3, 1e-5, 100 / 2, 3.14159e5, 2 ^ 63, 5e-324
0x10, 0xA.8p1, 0x.1, 1e2, .5, 3., 0xffffffffffffffff, 9223372036854775807, 9223372036854775808, 0x1e+1
tonumber("0x"), tonumber(""), tonumber("1e"), tonumber("1 2"), tonumber("inf"), tonumber("nan"), tonumber("1_0"), tonumber("."), tonumber("- 1"), tonumber("1\0")
tonumber("  -0x10\n"), tonumber("+.5e1"), tonumber("1e999"), tonumber("-9223372036854775808"), tonumber("00000000000000000000012"), tonumber(nil), tonumber({})
tonumber("ff", 16), tonumber("-zz", 36), tonumber("8", 8), tonumber(" 11 ", 2), tonumber("", 10), tonumber("1.0", 10)
tonumber(10, 10)
tonumber("1", 37)
tonumber()
math.floor(2.5), math.floor(-2.5), math.ceil(2.5), math.ceil(-0.5), math.floor(1e100), math.floor("3.7"), math.floor(math.maxinteger)
math.abs(-3), math.abs(-3.5), math.abs(math.mininteger), math.fmod(-7, 3), math.fmod(7, -3), math.fmod(7.5, 2), math.fmod(math.mininteger, -1)
math.fmod(1, 0)
{math.modf(3.7)}, {math.modf(-3.7)}, {math.modf(5)}, {math.modf(1 / 0)}, {math.modf(4.0)}
math.max(1, 2.5, 2), math.min(3, 1, 1.0), math.max(-1)
math.max()
math.min(1, {})
math.sqrt(16), math.exp(0), math.log(8, 2), math.log(1000, 10), math.log(1), math.log(81, 3), math.log(0), math.pi
math.sin(0), math.cos(0), math.atan(1, 1), math.atan(1), math.deg(math.pi), math.rad(180), math.asin(1), math.acos(1), math.tan(0)
math.tointeger(3.0), math.tointeger(3.5), math.tointeger({}), math.type(1), math.type(1.0), math.type("1"), math.ult(1, -1)
math.pow(2, 8), math.ldexp(1, 4), math.log10(1e15), math.frexp(8)
math.random(5, 5), math.random(1), math.type(math.random(0)), math.random() < 1
math.random(2, 1)
math.random(1, 2, 3)
math.randomseed(7); local a = math.random(1 << 40); math.randomseed(7); return a == math.random(1 << 40)
local seen = {}; for i = 1, 500 do seen[math.random(-2, 2) + 3] = true end; return seen
local t = {}; for i = 3, 1, -1 do t[#t + 1] = i end; for i = 1, 0 do t[#t + 1] = i end; for i = 1, 2, 0.5 do t[#t + 1] = i end; return t
local t = {}; for i = math.maxinteger - 1, math.huge do t[#t + 1] = i end; for i = math.mininteger + 1, -1e300, -1 do t[#t + 1] = i end; return t
local t = {}; for i = 1, 2.9 do t[#t + 1] = i; i = 10 end; for i = 1, 0 / 0 do t[#t + 1] = i end; for i = 0, math.mininteger, math.mininteger do t[#t + 1] = i end; return t
for i = 2, 1, 0 do end
for i = {}, 2 do end
for i = 1, nil do end
for i = 1, 2, true do end
]]
