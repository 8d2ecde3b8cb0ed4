import { promisify } from "node:util";
import zlib from "node:zlib";
import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";

export const COMPRESSION_OPTIONS = {
  gzip_compression_level: option.integer("From 1, the fastest, to 9.", { default: 6, min: 1, max: 9 }),
  zstd_compression_level: option.integer("From 1, the fastest, to 19.", { default: 3, min: 1, max: 19 }),
  zstd_window_log: option.integer(
    "From 10 to 31, it turns on long-distance matching in a window of 2^N bytes; 0 is off. No window exceeds its frame.",
    { default: 0, min: 0, max: 31 },
  ),
};

type Options = OptionValues<typeof COMPRESSION_OPTIONS> & { path: string };

/** Makes one whole gzip member or zstd frame, off the main thread. Such pieces in a row are a valid file. */
export type Compress = (bytes: Buffer) => Promise<Buffer>;

const gzip = promisify(zlib.gzip);
const zstd = promisify(zlib.zstdCompress);

export function checkCompression({ zstd_window_log: log }: Options): void {
  if (log > 0 && log < 10) {
    throw new OptionError("zstd_window_log", `zstd_window_log is ${log}; it must be 0, or from 10 to 31`);
  }
}

export function compressorFor(options: Options): Compress | undefined {
  if (/\.gz$/i.test(options.path)) return (bytes) => gzip(bytes, { level: options.gzip_compression_level });
  if (!/\.zstd?$/i.test(options.path)) return undefined;
  const { constants } = zlib;
  const params = {
    [constants.ZSTD_c_compressionLevel]: options.zstd_compression_level,
    [constants.ZSTD_c_checksumFlag]: 1,
    [constants.ZSTD_c_windowLog]: options.zstd_window_log,
    [constants.ZSTD_c_enableLongDistanceMatching]: Number(options.zstd_window_log > 0),
  };
  // Told the size, zstd shrinks the window to fit. Otherwise writer and reader would each allocate all of it.
  return (bytes) => zstd(bytes, { params, pledgedSrcSize: bytes.length });
}
