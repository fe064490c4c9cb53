import { defineProcessor } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const engine = lazy(() => import("node:zlib"));

/** Brotli's best takes about two seconds for each megabyte. */
const MAX_BYTES_FOR_BEST = 10_000_000;
const GZIP_SYSTEM_BYTE = 9;
const UNKNOWN_SYSTEM = 255;

/** Adds `.br` and `.gz` beside each file where that is smaller, for servers that send them in its place. */
export default defineProcessor({
  takes: (path) => !/\.(br|gz|tgz|zst|zip|woff2?|png|jpe?g|gif|webp|avif|mp[34]|webm|ogg)$/i.test(path),
  cost: 2,
  takesPublic: true,
  async each(file, context) {
    const { brotliCompressSync, constants, gzipSync } = await engine();
    const params = {
      [constants.BROTLI_PARAM_QUALITY]: file.size > MAX_BYTES_FOR_BEST ? 7 : constants.BROTLI_MAX_QUALITY,
      [constants.BROTLI_PARAM_SIZE_HINT]: file.size,
    };
    const gzip = gzipSync(file.bytes, { level: constants.Z_BEST_COMPRESSION });
    gzip[GZIP_SYSTEM_BYTE] = UNKNOWN_SYSTEM;
    const siblings = [
      { path: `${file.path}.br`, bytes: brotliCompressSync(file.bytes, { params }) },
      { path: `${file.path}.gz`, bytes: gzip },
    ];
    return [file, ...siblings.filter(({ path, bytes }) => bytes.length < file.size && !context.probe(path))];
  },
});
