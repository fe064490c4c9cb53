import type { Context, File, Output, Result } from "../../lib/processor.ts";
import { packageTextsIn, withoutPackageText } from "../kit/package-text.ts";
import { isInPackage } from "../kit/packages.ts";
import { escapePattern } from "../kit/patterns.ts";

/** Babylon.js names its environment textures `*.env`. */
const TEXTURE_SIGNATURE = Buffer.from("86168796f6d69636", "hex");

const MAX_SEARCHED_BYTES = 50_000_000;
const MARKER = "PRIVATE KEY";
const BEGIN = /-----BEGIN (?:[A-Z\d]+ )?PRIVATE KEY(?: BLOCK)?-----/g;
/** Real or escaped. */
const LINE_BREAK = /\\+[nr]|[\n\r]|&#10;/;

export function withholdByName(file: File, kind: string, context: Context<unknown>): Result {
  if (isInPackage(file.path) || file.bytes.subarray(0, TEXTURE_SIGNATURE.length).equals(TEXTURE_SIGNATURE)) return file;
  return context.warn(`${file.path} is not published: by its name, it is ${kind}`, { fix: fixFor(file) });
}

/** Drops a file that holds a private key, or only its source map. No warning names a line, which would print the key. */
export function withholdByContent(file: File, context: Context<unknown>): Output | undefined {
  if (isInPackage(file.path) || file.size > MAX_SEARCHED_BYTES) return file;
  if (holdsOwnKey(file, context)) {
    const notes = sourcesWithKey(file).map((source) => `the key is in ${source}`);
    return void context.warn(`${file.path} is not published: it holds a private key`, {
      path: file.path,
      notes,
      fix: fixFor(file),
    });
  }
  const [source] = file.mapIncludes?.(MARKER) ? sourcesWithKey(file) : [];
  if (!source) return file;
  const message = `The source map of ${file.path} is not published: it holds the private key in ${source}`;
  context.warn(message, { path: file.path, fix: fixFor(file) });
  return { ...file, map: null };
}

function fixFor({ path }: File): string {
  const exclusion = JSON.stringify(`!${escapePattern(path).replace(/\bbuild-[a-z\d]{8}\b/, "*")}`);
  return `Take the secret out of the sources, or publish it on purpose: "make:secrets": { "files": [${exclusion}] }`;
}

function holdsOwnKey(file: File, context: Context<unknown>): boolean {
  const { bytes } = file;
  const isUtf16 = bytes.length > 1 && [0xfeff, 0xfffe].includes(bytes.readUInt16BE());
  if (!isUtf16 && !bytes.includes(MARKER)) return false;
  const text = isUtf16 ? file.text : bytes.toString();
  const keys = keysIn(text).map((start) => ({
    start,
    words: text.slice(start, text.indexOf(MARKER, start) + MARKER.length),
  }));
  return (
    keys.length > 0 &&
    withoutPackageText(keys, { path: file.path, text, map: file.map }, packageTextsIn(file, context)).length > 0
  );
}

function sourcesWithKey({ map }: File): string[] {
  const holdsKey = (index: number): boolean => keysIn(map!.sourcesContent?.[index] ?? "").length > 0;
  return map?.sources.filter((source, index) => !isInPackage(source) && holdsKey(index)) ?? [];
}

/** Where PEM private keys start. Code that reads keys has the first line too, and manuals have dummies. */
function keysIn(text: string): number[] {
  return [...text.matchAll(BEGIN)].flatMap(({ 0: begin, index }) => {
    const lines = text
      .slice(index + begin.length, index + 500)
      .replaceAll("\\/", "/")
      .split(LINE_BREAK);
    // An encrypted key starts with headers, and code may add strings together line by line.
    const [first = "", second = ""] = lines.filter((line) => /\w/.test(line) && !/^\W*[\w-]+: /.test(line));
    const body =
      /^\W*([a-z\d+/]{40})/i.exec(first) ?? (/^\s*-----END /.test(second) ? /^\s*([a-z\d+/=]+)$/i.exec(first) : null);
    return body && !/^(.)\1*$/.test(body[1]!) ? index : [];
  });
}
