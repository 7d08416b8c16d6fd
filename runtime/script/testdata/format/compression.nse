description = "The zlib module."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }
local stdnse = require "stdnse"
local zlib = require "zlib"

prerule = function() return true end

action = function()
  local text = ("one\ntwo\n"):rep(100)
  local gzip = stdnse.fromhex("1f8b0800000000000003cb48cdc9c9e72acf2fca49e10200ff5dc5c40c000000")
  local stream = zlib.inflate(gzip)
  local pieces = {}
  local sink = zlib.deflate(function(piece) pieces[#pieces + 1] = piece end)
  sink:write(text)
  sink:close()
  return {
    zlib.decompress((zlib.compress(text))) == text, zlib.inflate(table.concat(pieces)):read("*a") == text,
    stream:read("*l"), stream:read(3), stream:read("*a"),
    ("%d %d"):format(zlib.crc32(0, "abc"), zlib.adler32(1, "abc")),
  }
end
