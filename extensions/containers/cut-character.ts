/**
 * containerd splits a line at a count of bytes, even inside a character. Neither piece is then UTF-8, so the input
 * reads both as windows-1252. That loses nothing, and can be undone once they are together again.
 */

/** What windows-1252 has for the bytes 0x80 to 0x9F. All others stand for themselves. */
const HIGH = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

const FOLLOWER = `[\\x80-\\xbf${HIGH}]`;
const ENDS_UNFINISHED = new RegExp(`(?:[\\xc2-\\xf4]|[\\xe0-\\xf4]${FOLLOWER}|[\\xf0-\\xf4]${FOLLOWER}{2})$`);
const BEGINS_INSIDE = new RegExp(`^${FOLLOWER}`);

export function cutsCharacter(ending: string, next: string): boolean {
  return BEGINS_INSIDE.test(next) && ENDS_UNFINISHED.test(ending);
}

/** The text as it is, unless all of it is UTF-8 that was read as windows-1252. */
export function mend(text: string): string {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    const high = code > 0xff ? HIGH.indexOf(text[at]!) : undefined;
    if (high === -1) return text;
    bytes[at] = high === undefined ? code : 0x80 + high;
  }
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return text;
  }
}
