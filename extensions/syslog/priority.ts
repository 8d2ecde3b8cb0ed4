/** A priority is eight times a facility plus a severity. The names are rsyslog's. */

export const FACILITIES = (
  "kern user mail daemon auth syslog lpr news uucp cron authpriv ftp ntp audit alert clock " +
  "local0 local1 local2 local3 local4 local5 local6 local7"
).split(" ");

const SEVERITIES = "emerg alert crit err warning notice info debug".split(" ");

export const MAX_PRIORITY = 191;

export const facilityOf = numbering(FACILITIES, { security: 4 });

export const severityOf = numbering(SEVERITIES, { panic: 0, error: 3, warn: 4 });

/** Reads a number, a name, or a name as C spells it: `LOG_LOCAL4`. */
function numbering(names: string[], aliases: { [name: string]: number }): (value: unknown) => number | undefined {
  const numbers = new Map<unknown, number>(Object.entries(aliases));
  for (const [number, name] of names.entries()) numbers.set(name, number).set(number, number).set(`${number}`, number);
  return (value) =>
    numbers.get(value) ??
    (typeof value === "string" ? numbers.get(value.toLowerCase().replace(/^log_/, "")) : undefined);
}
