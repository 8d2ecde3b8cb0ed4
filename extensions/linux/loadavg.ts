import { define_decoder, type Fields } from "hindcast/sandbox";
import { readingDecoder, readingOptions } from "./reading.ts";

export const spec = define_decoder({
  name: "decoders.linux.loadavg",
  summary: "Reads the load averages in /proc/loadavg.",
  details: "`NumProcesses` counts the processes and threads that can run now, and `TotalProcesses` all that exist.",
  options: readingOptions("stats.cpustats"),
  examples: [
    {
      data: "0.42 0.30 0.25 2/311 9001\n",
      messages: [
        {
          Type: "stats.cpustats",
          Fields: { "1MinAvg": 0.42, "5MinAvg": 0.3, "15MinAvg": 0.25, NumProcesses: 2, TotalProcesses: 311 },
        },
      ],
    },
  ],
});

const LOADAVG = /^(\d{1,9}\.\d{1,9})\s+(\d{1,9}\.\d{1,9})\s+(\d{1,9}\.\d{1,9})\s+(\d{1,10})\/(\d{1,10})\s+\d+$/;

export const decode = readingDecoder(read_options(spec), (lines) => {
  const readings: Fields[] = [];
  for (const line of lines) {
    const match = LOADAVG.exec(line);
    if (!match) return 'expected a line of /proc/loadavg, such as "0.42 0.30 0.25 2/311 9001"';
    readings.push({
      "1MinAvg": Number(match[1]),
      "5MinAvg": Number(match[2]),
      "15MinAvg": Number(match[3]),
      NumProcesses: Number(match[4]),
      TotalProcesses: Number(match[5]),
    });
  }
  return readings;
});
