/**
 * esbuild escapes all but comments, regular expressions and raw templates. One character beyond ASCII makes a source slow
 * to read, and twice its size in each process and isolate.
 */
export function inAscii(code: string): string {
  return code.replace(/String\.raw`(?:\\.|[^`\\])*`|[\u0080-\uffff]/gs, (found) =>
    found.length > 1 ? found : `\\u${found.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
