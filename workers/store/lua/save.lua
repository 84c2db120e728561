local id, part, token, document, progress = unpack(ARGV)
if not holds(id, part, token) then return false end
save(id, part, document, progress)
return true
