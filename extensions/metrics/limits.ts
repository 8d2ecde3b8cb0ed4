/** Bounds that keep one record or message within the default memory limit, whatever it holds. */

/** Of metrics in a record or a message, and of tags on one metric. */
export const MAX_VALUES = 25_000;

/** Of all the text that one record or message stands for, in which a name or a tag may be repeated many times. */
export const MAX_TEXT = 1 << 22;

/** Returns a function that passes texts through, and throws once there have been too many or too much. */
export function textBudget(): (text: string) => string {
  let count = 0;
  let length = 0;
  return (text) => {
    length += text.length;
    if (++count > MAX_VALUES) throw new RangeError(`the message has more than ${MAX_VALUES} values to write`);
    if (length > MAX_TEXT) throw new RangeError(`the message would take more than ${MAX_TEXT} characters to write`);
    return text;
  };
}

/** A replacement that makes text longer needs memory for each match, so a long text is done in pieces. */
export function escapeEach(text: string, characters: RegExp, escapeOne: (character: string) => string): string {
  const PIECE = 1 << 14;
  if (text.length <= PIECE) return text.replace(characters, escapeOne);
  if (text.length > MAX_TEXT / 2) throw new RangeError(`a name or value has more than ${MAX_TEXT / 2} characters`);
  let escaped = "";
  for (let at = 0; at < text.length; at += PIECE) escaped += text.slice(at, at + PIECE).replace(characters, escapeOne);
  return escaped;
}
