require "io"

function process_message()
  io.write(read_message("Payload"), "\n")
  return 0
end

function timer_event() end
