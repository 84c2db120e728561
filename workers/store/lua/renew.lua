-- A lease that has lapsed but that nobody has reclaimed yet is still its holder's.
local worker, seconds, leases = unpack(ARGV)
local time = now()
-- First, because a full server lets a script go on writing once it has begun with a removal.
redis.call('ZREMRANGEBYSCORE', KEY.workers, '-inf', time)
for _, lease in ipairs(cjson.decode(leases)) do
  local id, part, token = unpack(lease)
  if holds(id, part, token) then redis.call('ZADD', KEY.leases, time + seconds, unit(id, part)) end
end
if worker ~= '' then redis.call('ZADD', KEY.workers, time + seconds, worker) end
