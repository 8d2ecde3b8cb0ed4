import { define_filter, OptionError, option } from "hindcast/sandbox";
import { type Filtered, removableSlotOf, slotOf } from "./slot.ts";

export const spec = define_filter({
  name: "filters.rename",
  summary: "Moves values to other names, among fields and headers.",
  details: `All moves happen at once, so two names can swap. A value replaces what its new name held, and keeps its
representation. Where several are moved to one name, the last that is present wins.`,
  options: {
    fields: option.table("The new name for each old one.", option.string("The new name."), { required: true }),
  },
  examples: [
    {
      options: { fields: { msg: "Payload", level: "Severity", "user.name": "user.login" } },
      message: { Fields: { msg: "disk full", level: "error", user: { name: "root" } } },
      messages: [{ Payload: "disk full", Severity: 3, Fields: { user: { login: "root" } } }],
    },
  ],
});

const moves = Object.entries(read_options(spec).fields).map(([from, to]) => ({
  from: removableSlotOf(from, "fields"),
  to: slotOf(to, "fields"),
}));
if (moves.length === 0) throw new OptionError("fields", 'fields is empty; write it as { old = "new" }');

export function filter(message: Filtered): Message {
  const taken = moves.map(({ from, to }) => ({ from, to, value: from.read(message), note: from.note(message) }));
  for (const { from, value } of taken) if (value !== undefined) from.remove(message);
  for (const { to, value, note } of taken) if (value !== undefined) to.write(message, value, note);
  return message;
}
