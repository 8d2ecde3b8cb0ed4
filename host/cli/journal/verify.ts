import type { HostConfig } from "../../config/host-config.ts";
import { STAGES } from "../../config/sandbox-keys.ts";
import { hasWriter } from "../../journal/lock.ts";
import { existingJournal } from "../../journal/open.ts";
import { isSound, type Losses, verifyJournal } from "../../journal/verify.ts";
import { printable } from "../../log.ts";
import { shown } from "../../paths.ts";
import { counted, print } from "../terminal.ts";

export async function verify({ data_path }: HostConfig): Promise<number> {
  let code = 0;
  for (const stage of STAGES) {
    const file = existingJournal(data_path, stage);
    const findings = await verifyJournal(file, !hasWriter(data_path, stage));
    const contents = `${counted(findings.messageCount, "message")} and ${counted(findings.valueCount, "saved value")}`;
    if (isSound(findings)) await print(`${shown(file)} is sound, with ${contents}\n`);
    else {
      await print(
        listed(`${shown(file)} is damaged:`, [...findings.faults, ...describeLosses(findings, "unreadable")]),
      );
      code = 1;
    }
  }
  if (code !== 0) process.stderr.write('Stop the host and run "hindcast journal repair".\n');
  return code;
}

export function describeLosses({ messages, values }: Losses, fate: string): string[] {
  return [
    ...messages.map(({ first, end }) => `${fate}: ${counted(end - first, "message")}, numbers ${first} to ${end - 1}`),
    ...values.map(({ sandbox, key }) => `${fate}: the saved "${key}" of ${sandbox}`),
  ];
}

export function listed(heading: string, lines: string[]): string {
  return `${[heading, ...lines.map(printable)].join("\n  ")}\n`;
}
