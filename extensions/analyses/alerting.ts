import { text_of } from "@hindcast/template";
import { shortText } from "./fields.ts";
import type { Grouping } from "./grouping.ts";

/** Says how a group stands at a message time. `problem` is given only if something is wrong. */
export type Alerter = (key: string, time: bigint, problem?: { text: string; value: number }) => void;

/** An alert's id is the sandbox's name and the group's values, as in `analysis.errors Hostname=web-1`. */
export function alerterFor(
  grouping: Grouping,
  { throttle, severity }: { throttle: number; severity: number },
): Alerter {
  const sandbox = read_config<string>("Logger")!;
  return (key, timestamp, problem) => {
    const tags = grouping.tags(key);
    const pairs = Object.entries(tags).map(([name, value]) => `${name}=${text_of(value)}`);
    const id = shortText([sandbox, ...pairs].join(" "));
    const fields = { ...(pairs.length > 0 && { tags }), ...(problem && { value: problem.value }) };
    alert(id, problem && `${id}: ${problem.text}`, { throttle, severity, timestamp, fields });
  };
}
