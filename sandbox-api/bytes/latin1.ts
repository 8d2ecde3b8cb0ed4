/** Arguments per call of `String.fromCharCode`: they go on the stack. */
const RUN = 4096;

/** The string whose UTF-16 code units are `units`. For bytes, that is Latin-1. */
export function fromCodeUnits(units: Uint8Array | Uint16Array): string {
  let text = "";
  for (let start = 0; start < units.length; start += RUN) {
    text += String.fromCharCode.apply(null, units.subarray(start, start + RUN) as unknown as number[]);
  }
  return text;
}

export function latin1Bytes(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}
