import { annotate, define_decoder, type FieldNote, type Fields, set_key } from "hindcast/sandbox";
import { counter, readingDecoder, readingOptions } from "./reading.ts";

export const spec = define_decoder({
  name: "decoders.linux.meminfo",
  summary: "Reads the use of memory in /proc/meminfo.",
  details: `Each line becomes a field under the kernel's own name, so a newer kernel gives more fields. A size has the
representation \`kB\`, which to the kernel is 1,024 bytes. A NUMA node's \`meminfo\` also gives \`Node\`. Where one
reading follows another in a record, each is a message.`,
  splitter: { type: "whole" },
  options: readingOptions("stats.memstats"),
  examples: [
    {
      data: "MemTotal:  8148232 kB\nActive(anon):  91020 kB\nHugePages_Total:  0\n",
      messages: [{ Type: "stats.memstats", Fields: { MemTotal: 8148232, "Active(anon)": 91020, HugePages_Total: 0 } }],
    },
  ],
});

const LINE = /^(?:Node (\d{1,5}) +)?([^\s:]+):\s*(\d{1,20})( kB)?$/;
const KILOBYTES: FieldNote = { representation: "kB" };

export const decode = readingDecoder(read_options(spec), (lines) => {
  const readings: { fields: Fields; notes: { [name: string]: FieldNote } }[] = [];
  for (const line of lines) {
    const match = LINE.exec(line);
    if (!match) return 'expected lines of /proc/meminfo, such as "MemTotal: 8148232 kB"';
    const [, node, name = "", digits = "", unit] = match;
    let reading = readings.at(-1);
    if (!reading || Object.hasOwn(reading.fields, name)) {
      reading = { fields: node === undefined ? {} : { Node: Number(node) }, notes: {} };
      readings.push(reading);
    }
    set_key(reading.fields, name, counter(digits));
    if (unit) set_key(reading.notes, name, KILOBYTES);
  }
  return readings.map(({ fields, notes }) => annotate(fields, notes));
});
