import { decode, encode } from "@jridgewell/sourcemap-codec";
import { browserslistToTargets, Features, transform } from "lightningcss";
import type { CssFault } from "../../kit/css-rules.ts";
import type { Stylesheet } from "../../kit/stylesheet.ts";
import { restoreEscapes } from "./ascii.ts";
import { INEXACT } from "./browser-support.ts";

/** Browsers so old that Lightning CSS uses no new syntax to save bytes, and keeps each fallback. */
const OLDEST = { ie: 6 << 16, safari: 3 << 16, chrome: 4 << 16, firefox: 2 << 16 };
const ALL_FEATURES = Object.values(Features).reduce((all, feature) => all | feature, 0);
const NEWER_SPELLINGS = Features.MediaQueries | Features.HexAlphaColors | Features.DoublePositionGradients;

/** Lets Lightning CSS merge rules and declarations, or says why it cannot. */
export function restructure(path: string, css: string, browsers: string[] | undefined): Stylesheet | CssFault {
  const { code, map, warnings } = transform({
    filename: "",
    code: Buffer.from(css),
    minify: true,
    sourceMap: true,
    errorRecovery: true,
    targets: browsers ? browserslistToTargets(browsers) : OLDEST,
    exclude: browsers ? INEXACT | Features.DirSelector : ALL_FEATURES & ~NEWER_SPELLINGS,
  });
  // It drops what it cannot parse, but keeps an unknown pseudo-class or at-rule.
  const loss = warnings.find(({ message }) => !/is not recognized as a valid pseudo|^Unknown at rule/.test(message));
  if (loss) {
    const lineStart = css.split("\n", loss.loc.line - 1).reduce((sum, line) => sum + line.length + 1, 0);
    return { message: loss.message, offset: lineStart + loss.loc.column - 1 };
  }

  const text = Buffer.from(code).toString();
  const lines = decode((JSON.parse(String(map)) as { mappings: string }).mappings);
  // Its columns count bytes.
  text.split("\n").forEach((line, index) => {
    const bytes = Buffer.from(line);
    let [byte, column] = [0, 0];
    for (const segment of lines[index] ?? []) {
      column += bytes.toString("utf8", byte, segment[0]).length;
      [byte, segment[0]] = [segment[0], column];
    }
  });
  return restoreEscapes({ text, map: { version: 3, sources: [path], names: [], mappings: encode(lines) } }, () => [
    css,
  ]);
}
