// Whatever can go wrong with a file does so before the first header is set, so that the caller can try again.
import { type FileHandle, open } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { contentTypeOf } from "../files/content-type.ts";
import type { Content } from "../files/content.ts";
import { digest } from "../files/digest.ts";
import { DiskContent } from "../files/disk.ts";
import { isNavigation, type Request, type Response } from "./http.ts";

export interface Sendable {
  /** Decides the type. */
  path: string;
  content: Content;
  status?: number | undefined;
  /** Goes into HTML that a browser is about to show. */
  clientTag: string;
  /** The URL of its source map. */
  map?: string | undefined;
}

const STREAMED_BYTES = 1 << 20;

export async function sendFile(request: Request, response: Response, file: Sendable): Promise<void> {
  const { content, status = 200 } = file;
  const type = contentTypeOf(file.path);
  const isHtml = type.startsWith("text/html");
  const tag = isHtml && isNavigation(request) ? file.clientTag : "";
  const etag = `"${tag ? digest(content.hash + tag) : content.hash}"`;
  const isKnown = status === 200 && matches(request.headers["if-none-match"], etag);
  const isStreamed = !tag && content.diskPath !== undefined && content.size > STREAMED_BYTES;
  const bytes = isKnown || isStreamed ? undefined : tag ? injectClient(content.read(), tag) : content.read();
  const handle = isStreamed && !isKnown ? await open(content.diskPath!) : undefined;
  try {
    if (handle && content instanceof DiskContent) content.confirm();
    const size = bytes?.length ?? content.size;
    const range = status === 200 && !isKnown ? rangeOf(request, etag, size) : undefined;
    const [start, end] = range === "beyond" ? [0, 0] : (range ?? [0, size]);

    response.statusCode = isKnown ? 304 : range === "beyond" ? 416 : range ? 206 : status;
    if (!response.hasHeader("cache-control")) response.setHeader("Cache-Control", "no-cache");
    if (status === 200) response.setHeader("ETag", etag);
    if (status === 200) response.setHeader("Accept-Ranges", "bytes");
    if (isHtml) response.appendHeader("Vary", "Accept, Sec-Fetch-Dest");
    if (file.map) response.setHeader("SourceMap", file.map);
    if (isKnown) return void response.end();
    if (!response.hasHeader("content-type")) response.setHeader("Content-Type", type);
    if (range) response.setHeader("Content-Range", `bytes ${end > start ? `${start}-${end - 1}` : "*"}/${size}`);
    response.setHeader("Content-Length", end - start);

    if (request.method === "HEAD" || end === start) response.end();
    else if (bytes) response.end(bytes.subarray(start, end));
    else await pipeline(chunksOf(handle!, start, end), response).catch(() => response.destroy());
  } finally {
    await handle?.close();
  }
}

function matches(header: string | undefined, etag: string): boolean {
  return header?.split(",").some((tag) => ["*", etag].includes(tag.trim().replace(/^W\//, ""))) ?? false;
}

/** The end is exclusive. A request for several ranges gets the whole file. */
function rangeOf({ headers }: Request, etag: string, size: number): [number, number] | "beyond" | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(headers.range ?? "") ?? [];
  if ((!first && !last) || (headers["if-range"] ?? etag) !== etag) return undefined;
  if (first && last && Number(last) < Number(first)) return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  return start >= size ? "beyond" : [start, first && last ? Math.min(size, Number(last) + 1) : size];
}

/** Breaks off if the file is written to meanwhile: the client then knows that it has a part, not a mixture. */
async function* chunksOf(handle: FileHandle, start: number, end: number): AsyncGenerator<Buffer> {
  const { mtimeMs } = await handle.stat();
  for (let at = start; at < end;) {
    const chunk = Buffer.allocUnsafe(Math.min(256 << 10, end - at));
    const { bytesRead } = await handle.read(chunk, 0, chunk.length, at);
    at += bytesRead;
    if (bytesRead === 0 || (at === end && (await handle.stat()).mtimeMs !== mtimeMs)) throw new Error("It changed");
    yield chunk.subarray(0, bytesRead);
  }
}

/** What may come ahead of a page's first script: a mark, comments, the doctype, and the tags that open the head. */
const PREAMBLE =
  /\uFEFF|\u00EF\u00BB\u00BF|\s+|<!--(?:-?>|[^]*?--!?>)|<(?:!doctype|\?xml|html|head|meta\s+charset)(?=[\s>=])(?:"[^"]*"|'[^']*'|[^>"'])*>/iy;

/** Puts the client's tag first in a page, where it hears of every error. The page's own bytes stay as they are. */
export function injectClient(page: Buffer, tag: string): Buffer {
  if (page[0] === 0xfe && page[1] === 0xff && page.length % 2 === 0) {
    return injectClient(Buffer.from(page).swap16(), tag).swap16();
  }
  const encoding = page[0] === 0xff && page[1] === 0xfe ? "utf16le" : "latin1";
  const text = page.toString(encoding, 0, 1 << 20);
  let end = 0;
  for (PREAMBLE.lastIndex = 0; PREAMBLE.test(text);) end = PREAMBLE.lastIndex;
  const at = encoding === "latin1" ? end : end * 2;
  return Buffer.concat([page.subarray(0, at), Buffer.from(tag, encoding), page.subarray(at)]);
}
