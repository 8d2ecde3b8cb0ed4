require "string"
require "table"

-- Globals, because those are what preserve_data keeps.
counts, bytes = {}, 0

function process_message()
  local status = read_message("Fields[status]")
  counts[status] = (counts[status] or 0) + 1
  bytes = bytes + read_message("Fields[body_bytes_sent]")
  return 0
end

function timer_event()
  local members = {}
  for status, n in pairs(counts) do
    members[#members + 1] = string.format('"%d":%.0f', status, n)
  end
  inject_payload("json", "totals", string.format('{"counts":{%s},"bytes":%.0f}', table.concat(members, ","), bytes))
end
