function mark(tag, timestamp, record)
  if record.programname == "mailer" then return -1, 0, 0 end
  record.urgent = record.severity <= 3
  return 2, timestamp, record
end
