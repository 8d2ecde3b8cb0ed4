import { define_decoder, type Fields } from "hindcast/sandbox";
import { counter, readingDecoder, readingOptions } from "./reading.ts";

export const spec = define_decoder({
  name: "decoders.linux.diskstats",
  summary: "Reads the counters of block devices in /proc/diskstats or /sys/block/DISK/stat.",
  details: `Each line is a message; one of /proc/diskstats also has \`Major\`, \`Minor\` and \`Device\`. All but
\`NumIOInProgress\` count up from boot. Times are in milliseconds, and a sector is 512 bytes on every device. Older
kernels lack the counters of discards and flushes.`,
  options: readingOptions("stats.diskstats"),
  examples: [
    {
      data: " 254  0 vda 537 258 38119 341 394 536 105560 922 0 205 1357 77 9 31598 38 90 55\n",
      messages: [
        {
          Type: "stats.diskstats",
          Fields: {
            Major: 254,
            Minor: 0,
            Device: "vda",
            ReadsCompleted: 537,
            ReadsMerged: 258,
            SectorsRead: 38119,
            TimeReading: 341,
            WritesCompleted: 394,
            WritesMerged: 536,
            SectorsWritten: 105560,
            TimeWriting: 922,
            NumIOInProgress: 0,
            TimeDoingIO: 205,
            WeightedTimeDoingIO: 1357,
            DiscardsCompleted: 77,
            DiscardsMerged: 9,
            SectorsDiscarded: 31598,
            TimeDiscarding: 38,
            FlushesCompleted: 90,
            TimeFlushing: 55,
          },
        },
      ],
    },
  ],
});

/** In the kernel's order. It only ever adds to the end, so a column that is not known here is passed over. */
const COUNTERS = [
  "ReadsCompleted",
  "ReadsMerged",
  "SectorsRead",
  "TimeReading",
  "WritesCompleted",
  "WritesMerged",
  "SectorsWritten",
  "TimeWriting",
  "NumIOInProgress",
  "TimeDoingIO",
  "WeightedTimeDoingIO",
  "DiscardsCompleted",
  "DiscardsMerged",
  "SectorsDiscarded",
  "TimeDiscarding",
  "FlushesCompleted",
  "TimeFlushing",
];
const LINE = /^(?:(\d{1,10})\s+(\d{1,10})\s+([^\s\d]\S*)\s+)?(\d{1,20}(?:\s+\d{1,20}){10,63})$/;

export const decode = readingDecoder(read_options(spec), (lines) => {
  const readings: Fields[] = [];
  for (const line of lines) {
    const match = LINE.exec(line);
    if (!match) return "expected a line of /proc/diskstats or /sys/block/DISK/stat, with at least 11 counters";
    const [, major, minor, Device, counters = ""] = match;
    const fields: Fields = Device === undefined ? {} : { Major: Number(major), Minor: Number(minor), Device };
    for (const [index, digits] of counters.split(/\s+/, COUNTERS.length).entries()) {
      fields[COUNTERS[index]!] = counter(digits);
    }
    readings.push(fields);
  }
  return readings;
});
