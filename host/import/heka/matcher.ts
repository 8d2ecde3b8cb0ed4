/** Heka's matchers are ours too. Only some of the host's own messages have other Types. */
import type { Section } from "../section.ts";

const TYPES: { [old: string]: string } = {
  "sandbox-output": "inject_payload",
  "sandbox-terminated": "hindcast.terminated",
  "all-report": "hindcast.report",
};

const OLD_TYPE = new RegExp(`(?<=['"])heka\\.(${Object.keys(TYPES).join("|")})(?=['"])`, "g");

export function matcherOf(section: Section): string {
  const note = (text: string): void => section.note(text, "message_matcher");
  const matcher = section.text("message_matcher");
  if (matcher === undefined) {
    note("it has no message_matcher, so it gets no messages, as in hekad");
    return "FALSE";
  }
  if (section.take("message_signer") !== undefined) {
    // Without the signer, it would take messages from anyone.
    note(`its matcher is FALSE, since message_signer is not carried over; see "signer" in "hindcast help heka_tcp"`);
    return "FALSE";
  }
  if (/\/\^?heka/.test(matcher)) note("the host's own Types begin with hindcast here, so look over message_matcher");
  return matcher.replace(OLD_TYPE, (old, name: string) => {
    note(`the Type ${old} is ${TYPES[name]} here, and the matcher now says so`);
    return TYPES[name]!;
  });
}
