local counts, bytes = {}, 0

function count(tag, timestamp, record)
  local status = record.status
  if status then
    counts[status] = (counts[status] or 0) + 1
    bytes = bytes + record.body_bytes_sent
  end
  -- Code 0 keeps the record, so it goes on to the storage. Returning the table too would have it packed for nothing.
  return 0, 0, 0
end

-- A filter has no shutdown callback, but closing its Lua state runs the finalizer of this global.
at_exit = newproxy(true)
getmetatable(at_exit).__gc = function()
  local members = {}
  for status, n in pairs(counts) do
    members[#members + 1] = string.format('"%d":%.0f', status, n)
  end
  print(string.format('{"counts":{%s},"bytes":%.0f}', table.concat(members, ","), bytes))
end
