import { type HekaFrame, heka_frame_at, RECORD_SEPARATOR } from "../../sandbox-api/heka/frame.ts";

/**
 * The next whole frame at or after `from`, skipping damage. If there is none yet, the offset at which one may still begin.
 * A frame larger than `maxSize` counts as damage: its length is more likely false than true.
 */
export function nextFrame(bytes: Buffer, from: number, maxSize: number, atEnd: boolean): HekaFrame | number {
  const frameAt = (start: number): HekaFrame | "short" | undefined => {
    const frame = heka_frame_at(bytes, start);
    if (typeof frame === "object" && frame.end - frame.messageStart > maxSize) return undefined;
    const isShort = frame === "short" || (frame !== undefined && frame.end > bytes.length);
    return isShort ? (atEnd ? undefined : "short") : frame;
  };
  const isFollowed = (frame: HekaFrame): boolean => frame.end === bytes.length || bytes[frame.end] === RECORD_SEPARATOR;

  let doubtful: HekaFrame | undefined;
  for (let at = bytes.indexOf(RECORD_SEPARATOR, from); at >= 0; at = bytes.indexOf(RECORD_SEPARATOR, at + 1)) {
    if (doubtful && at >= doubtful.end) break;
    const frame = frameAt(at);
    if (frame === "short") return doubtful?.start ?? at;
    if (frame && isFollowed(frame) && (!doubtful || frame.end > doubtful.end)) return frame;
    // Either rubbish follows this frame, or it was cut short and the next one begins inside what it claims.
    doubtful ??= frame;
  }
  return doubtful ?? bytes.length;
}
