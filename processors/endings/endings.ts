// Works on bytes, so that a file keeps its encoding and its byte-order mark, whatever they are.
import { readFileSync } from "node:fs";
import { type ActionContext, type ActionFile, choice, defineProcessor } from "../../lib/processor.ts";
import { counted } from "../kit/counted.ts";

const MAX_TEXT_BYTES = 200_000_000;

/** Gives every text source the same line endings. */
export default defineProcessor({
  options: { eol: choice(["lf", "crlf"], "The line ending to convert to") },
  run: convertEndings,
});

function convertEndings(files: ActionFile[], context: ActionContext<{ eol: "lf" | "crlf" }>): void {
  const eol = context.options.eol === "lf" ? "\n" : "\r\n";
  let converted = 0;
  for (const { path, diskPath, size } of files) {
    if (diskPath === undefined) continue;
    if (size > MAX_TEXT_BYTES) context.warn("This file is skipped: the limit for text is 200 MB", { path });
    else if (context.write(path, withEndings(readFileSync(diskPath), eol))) converted++;
  }
  context.report(`${context.dryRun ? "would convert" : "converted"} ${converted} of ${counted(files.length, "file")}`);
}

function withEndings(bytes: Buffer, eol: string): Buffer {
  const convert = (from: Buffer, encoding: BufferEncoding): Buffer =>
    Buffer.from(from.toString(encoding).replace(/\r\n?|\n/g, eol), encoding);
  const mark = bytes.length % 2 === 0 ? bytes.toString("hex", 0, 2) : "";
  if (mark === "fffe") return convert(bytes, "utf16le");
  if (mark === "feff") return convert(Buffer.from(bytes).swap16(), "utf16le").swap16();
  // A .ts file may be a video.
  return bytes.includes(0) ? bytes : convert(bytes, "latin1");
}
