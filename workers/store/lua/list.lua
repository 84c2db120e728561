local name, before, limit = unpack(ARGV)
local jobs = redis.call('ZREVRANGEBYSCORE', KEY.index .. name, before, '-inf', 'LIMIT', 0, limit)
for place, id in ipairs(jobs) do jobs[place] = record(id) end
return jobs
