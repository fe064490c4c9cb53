import { posix } from "node:path";
import type { Plugin } from "rolldown";
import type { Context } from "../../../lib/processor.ts";
import { parseSync } from "../../kit/parse-script.ts";
import { type Build, SCRIPT } from "../build.ts";

const HINT = /\bimport\s*\(\s*(`\.\.?\/[^`]*\$\{|(["'])\.\.?\/[^"']*\2\s*\+)/;

export const computedImports = (build: Build): Plugin => ({
  name: "nbob:computed-imports",
  transform: {
    filter: { id: SCRIPT, code: /import\s*\(\s*["'`]\./ },
    handler: (code, id) => ({ code: expandComputedImports(code, build.pathOf(id), build.context), map: null }),
  },
});

/** Turns import(`./lang/${name}.js`) into a choice among the files that it can mean, each a chunk. No line moves. */
function expandComputedImports(text: string, path: string, context: Context<unknown, unknown>): string {
  if (!HINT.test(text)) return text;
  const folder = posix.dirname(path);
  let result = text;
  for (const { start, end, moduleRequest } of parseSync(path, text).module.dynamicImports.toReversed()) {
    if (HINT.exec(text.slice(start, end))?.index !== 0) continue;
    const request = text.slice(moduleRequest.start, moduleRequest.end);
    const pattern = request.startsWith("`")
      ? request.slice(1, -1).replace(/\$\{[^}]*\}/g, "*")
      : request
          .split("+")
          .map((part) => /^\s*(["'])(.*)\1\s*$/.exec(part)?.[2] ?? "*")
          .join("");
    const targets = context
      .list([posix.join(folder, pattern.replace(/\*+/g, "*"))])
      .filter((it) => /\.([cm]?[jt]sx?|json)$/.test(it));
    if (targets.length === 0) {
      context.warn(`No source matches ${pattern}, so this import is left for the browser`, { path, near: request });
      continue;
    }
    const choices = targets.map((target) => {
      const specifier = JSON.stringify(posix.relative(`/${folder}`, `/${target}`).replace(/^(?!\.\.\/)/, "./"));
      return `${specifier}: () => import(${specifier})`;
    });
    const pick = `(async (name) => (({ ${choices.join(", ")} })[name] ?? (() => Promise.reject(new Error("No module " + name))))())`;
    result = `${result.slice(0, start)}Promise.resolve${text.slice(text.indexOf("(", start), end)}.then${pick}${result.slice(end)}`;
  }
  return result;
}
