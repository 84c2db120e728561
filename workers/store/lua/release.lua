local id, part, token, cause, most, failure = unpack(ARGV)
if not holds(id, part, token) then return false end
requeue(id, part, cause, tonumber(most), failure)
return get(id, 'status')
