import { posix } from "node:path";
import { decode, encode } from "@jridgewell/sourcemap-codec";
import { originsOf, type Stylesheet } from "../../kit/stylesheet.ts";
import { STRING } from "../../kit/css-patterns.ts";

/** Comments and strings are matched only to be skipped. */
const URLS = new RegExp(String.raw`/\*.*?\*/|${STRING}|\b(url\(\s*["']?)(?=[^\s"')])[^"')]*["']?`, "gi");
const NOT_RELATIVE = /^([/#?]|[a-z][a-z\d+.-]*:|var\(|__(?!BUILD__)\w+__)/i;

/** Makes each `url()` that is relative to the file it was written in relative to `path`. The map tells which file. */
export function rebaseUrls(sheet: Stylesheet, path: string): Stylesheet {
  const originOf = originsOf(sheet);
  const mappings = decode(sheet.map.mappings);
  const lines = sheet.text.split("\n").map((line, index) => {
    let [rebased, done] = ["", 0];
    for (const { 1: opening, index: start } of line.matchAll(URLS)) {
      const at = start + (opening?.length ?? 0);
      const origin = opening && !NOT_RELATIVE.test(line.slice(at, at + 100)) && originOf(index + 1, start + 1);
      if (!origin) continue;
      const steps = /^(\.\.?\/)*/.exec(line.slice(at, at + 1000))![0];
      const folder = between(posix.dirname(path), posix.join(posix.dirname(origin.path), steps));
      rebased += line.slice(done, at);
      for (const segment of mappings[index] ?? [])
        if (segment[0] > rebased.length) segment[0] += folder.length - steps.length;
      rebased += folder;
      done = at + steps.length;
    }
    return rebased + line.slice(done);
  });
  return { text: lines.join("\n"), map: { ...sheet.map, mappings: encode(mappings) } };
}

/** The way from one folder to another, as the start of a URL. */
function between(from: string, to: string): string {
  // Deep enough that `..` never runs into the root.
  const base = "/_".repeat(from.length + to.length);
  const way = posix.relative(posix.join(base, from), posix.join(base, to));
  return way && `${way.replace(/[\s"'()#?%]/g, (it) => `%${it.charCodeAt(0).toString(16).padStart(2, "0")}`)}/`;
}
