import { posix } from "node:path";
import type { Context, File } from "../../lib/processor.ts";

const LOADS_SCRIPT = /(?:serviceWorker\s*\.register|Worker|importScripts)\(\s*["'`]([\w./-]+\.js)["'`]/g;

/** Workers are named in code, where following a new name is the author's choice. */
export function warnOfNamesInCode(
  file: File,
  isRenamed: (path: string) => boolean,
  context: Context<{ suffix: string }>,
): void {
  if (!/Worker|importScripts/.test(file.text)) return;
  for (const [, url] of file.text.matchAll(LOADS_SCRIPT)) {
    const path = [posix.dirname(file.path), "."]
      .map((folder) => posix.join("/", folder, url!).slice(1))
      .find(isRenamed);
    if (path === undefined) continue;
    const name = url!.replace(/\.js$/, () => `${context.options.suffix}.js`);
    const fix = `Write ${name} here, or keep the name: "make:js:minify": { "files": ["!${path}"] }`;
    context.warn(`${path} gets a new name when it is minified`, { near: url, fix });
  }
}
