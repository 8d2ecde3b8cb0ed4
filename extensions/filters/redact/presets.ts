/** Common kinds of secrets. Each pattern either is bounded or starts only where a run of its characters does. */

export interface Finder {
  /** With the flag `g`. */
  pattern: RegExp;
  confirm?(text: string): boolean;
}

const LETTERS = "a-z\\u00c0-\\u04ff";
const MAILBOX = `[${LETTERS}\\d_.%+'-]`;
const OCTET = "(?:25[0-5]|2[0-4]\\d|[01]?\\d?\\d)";
const GROUP = "[\\da-f]{1,4}";
const GROUPS = `${GROUP}(?::${GROUP}){0,6}`;

export const PRESETS = {
  email: {
    // In a URL the @ is %40.
    pattern: new RegExp(`(?<!${MAILBOX})${MAILBOX}+(?:@|%40)[${LETTERS}\\d.-]{1,253}\\.[${LETTERS}]{2,63}`, "gi"),
  },
  ipv4: { pattern: new RegExp(`(?<!\\d\\.?)${OCTET}(?:\\.${OCTET}){3}(?!\\d)`, "g") },
  ipv6: {
    pattern: new RegExp(
      `(?<!\\w)(?:${GROUP}(?::${GROUP}){7}|${GROUPS}::(?:${GROUPS})?|::${GROUPS})(?:(?:\\.\\d{1,3}){3})?(?!\\w)`,
      "gi",
    ),
  },
  // No card begins with 1, as the epochs of our time do.
  credit_card: {
    pattern: /(?<!\d)[2-6]\d{3}(?:\d{9,15}|(?:[ -]\d{4}){3}|[ -]\d{6}[ -]\d{4,5})(?!\d)/g,
    confirm: passesLuhn,
  },
  bearer_token: { pattern: /(?<=\bbearer )[\w.~+/=-]+/gi },
} satisfies { [name: string]: Finder };

function passesLuhn(text: string): boolean {
  let sum = 0;
  let isDoubled = false;
  for (let at = text.length - 1; at >= 0; at--) {
    const digit = text.charCodeAt(at) - 48;
    if (digit < 0) continue;
    sum += isDoubled ? digit * 2 - (digit > 4 ? 9 : 0) : digit;
    isDoubled = !isDoubled;
  }
  return sum % 10 === 0;
}
