description = "Workers, mutexes, condition variables and coroutines."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }
local stdnse = require "stdnse"

prerule = function() return true end

action = function()
  local log, mutex, condvar = {}, nmap.mutex("shared"), nmap.condvar("shared")
  local inside, overlaps, left = 0, 0, 3
  for _ = 1, left do
    stdnse.new_thread(function()
      mutex "lock"
      inside = inside + 1
      stdnse.sleep(0.01)
      overlaps, inside, left = overlaps + inside - 1, inside - 1, left - 1
      log.worker = stdnse.isworker()
      condvar "signal"
      -- Ending releases the mutex.
    end)
  end
  while left > 0 do
    condvar "wait"
  end
  mutex "lock"
  local held = mutex "running" == stdnse.base()
  mutex "done"
  local waited = coroutine.wrap(function()
    return pcall(function()
      stdnse.sleep(0.01)
      coroutine.yield("waited inside a coroutine and pcall")
    end)
  end)()
  stdnse.new_thread(function() stdnse.sleep(3600) end)
  return { overlaps, log.worker, stdnse.isworker(), held, (pcall(mutex, "done")), mutex "trylock", waited, stdnse.getid() }
end
