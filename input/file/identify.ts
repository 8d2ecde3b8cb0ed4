/**
 * What a file is, when nothing of it has been read yet. Rotation makes copies: `copytruncate` and compressors write one
 * while the original is still there, and only then empty or delete the original.
 *
 * Content alone cannot tell a copy from another file that says the same, so where there is little of it, names count too.
 */
import { type Content, headOf, lengthOf, SAMPLE_BYTES, tailOf } from "../content/content.ts";
import { digestOf, firstLineOf, type Place, placeOf, verify } from "../content/place.ts";
import type { KnownFiles, Tracked } from "./known-files.ts";
import { describeFile } from "./listing.ts";
import type { OpenFiles, View } from "./open-files.ts";
import { familyOf, isCompressedAs, isNamedAfter, isRotated } from "./rotation.ts";

export type Identity =
  | { is: "new" }
  /** All that it holds is in a file that is still there. The verdict may lapse. */
  | { is: "copy"; original: Tracked; until?: number }
  /** It takes over the checkpoint of a file that is gone. */
  | { is: "heir"; orphan: Tracked; place?: Place }
  /** Files have moved since they were listed. */
  | { is: "unclear" };

/** A file's first bytes, to hold against many checkpoints. */
class Opening {
  readonly head: Buffer;
  private readonly firstLine: string | undefined;
  private readonly digests = new Map<number, string>();

  constructor(head: Buffer) {
    this.head = head;
    this.firstLine = firstLineOf(head);
  }

  /** Whether the place may be in this file, or in a longer one that begins like it. */
  fits(place: Place): boolean {
    if (place.offset === 0 || (place.firstLine !== undefined && place.firstLine !== this.firstLine)) return false;
    const length = Math.min(place.offset, SAMPLE_BYTES);
    if (this.head.length < length) return place.firstLine !== undefined;
    if (!this.digests.has(length)) this.digests.set(length, digestOf(this.head.subarray(0, length)));
    return this.digests.get(length) === place.head;
  }
}

export async function identify(file: View, known: KnownFiles, open: OpenFiles, waitMs: number): Promise<Identity> {
  const opening = new Opening(await headOf(file.content));
  const family = familyOf(file.path);
  const relatives = [...known.byInode.values()].filter(
    (other) => other.family === family && other.checkpoint.inode !== file.inode,
  );
  for (const original of relatives) {
    const { checkpoint } = original;
    const isRepacked =
      isCompressedAs(checkpoint.path, file.path) ||
      (checkpoint.offset > 0 && isCompressedAs(file.path, checkpoint.path));
    // A job may write the same few lines every day. A short copy is one only while a rotation may be under way.
    const until = isRepacked || opening.head.length === SAMPLE_BYTES ? undefined : file.modifiedAt + waitMs;
    const mayBeCopy = (isRepacked || isNamedAfter(file.path, checkpoint.path)) && Date.now() < (until ?? Infinity);
    if (!mayBeCopy && !opening.fits(checkpoint)) continue;

    const wasOpen = open.has(checkpoint.inode);
    const other = await open.view(checkpoint).catch(() => "unreadable" as const);
    if (other === "unreadable") continue;
    if (other && mayBeCopy && (await beginsWith(other.content, file.content))) return { is: "copy", original, until };
    // In this order: a file that still holds its checkpoint now had not been truncated when it was compared.
    const isThere = other && describeFile(checkpoint.path)?.inode === checkpoint.inode;
    if (!isThere || (other.version !== original.verified && !(await verify(other.content, checkpoint))))
      return { is: "unclear" };
    if (!wasOpen) await open.close(checkpoint.inode);
  }
  return (await findOrphan(file, [...known.orphans.keys()], opening)) ?? { is: "new" };
}

/** The orphan that a file holds the place of, or whose file was read further than this copy of it goes. */
export async function findOrphan(
  file: View,
  orphans: Tracked[],
  opening?: Opening,
): Promise<Extract<Identity, { is: "heir" }> | undefined> {
  const start = opening ?? new Opening(await headOf(file.content));
  const successorOf = isRotated(file.path) ? familyOf(file.path) : undefined;
  const isHere = ({ checkpoint }: Tracked): number => Number(checkpoint.path === file.path && !checkpoint.wasRewritten);
  const candidates = orphans
    .filter((orphan) => orphan.checkpoint.offset >= SAMPLE_BYTES || orphan.family === successorOf || isHere(orphan))
    .filter(({ checkpoint }) => start.fits(checkpoint))
    .sort((a, b) => isHere(b) - isHere(a) || b.checkpoint.offset - a.checkpoint.offset);
  for (const orphan of candidates) {
    if (await verify(file.content, orphan.checkpoint)) return { is: "heir", orphan };
  }

  // Lines may be written, and read, between the copying and the truncation.
  const orphan = candidates.find(
    ({ checkpoint }) =>
      isNamedAfter(file.path, checkpoint.path) && Math.floor(file.modifiedAt) <= (checkpoint.readAt ?? 0),
  );
  const length = orphan ? await lengthOf(file.content) : Infinity;
  if (!orphan || length >= orphan.checkpoint.offset) return undefined;
  const samples = { head: start.head, tail: await tailOf(file.content, length) };
  return { is: "heir", orphan, place: placeOf(length, samples, orphan.checkpoint.framer) };
}

async function beginsWith(whole: Content, part: Content): Promise<boolean> {
  const head = await headOf(part);
  if (!head.equals((await headOf(whole)).subarray(0, head.length))) return false;
  const length = await lengthOf(part);
  return (await tailOf(part, length)).equals(await tailOf(whole, length));
}
