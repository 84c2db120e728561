local id, owner = unpack(ARGV)
if get(id, 'owner') ~= owner then return false end
remove(id)
return true
