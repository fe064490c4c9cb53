import { decode } from "@jridgewell/sourcemap-codec";
import { browserslistToTargets, Features, transform, type Warning } from "lightningcss";

export interface LightningOptions {
  browsers?: string[];
  prefix: boolean;
}

/** A stretch of the result, and the line and column where it was written. */
export interface Stretch {
  text: string;
  from?: [line: number, column: number];
}

/** Browsers so old that Lightning CSS uses no new syntax to save bytes, and keeps each fallback. */
const OLDEST = { ie: 6 << 16, safari: 3 << 16, chrome: 4 << 16, firefox: 2 << 16 };
const ALL_FEATURES = Object.values(Features).reduce((all, feature) => all | feature, 0);
/** The syntax that it writes unless told to lower it, with a sign that a stylesheet uses it already. */
const SHORTER_SYNTAX: [features: number, sign: RegExp][] = [
  [Features.MediaRangeSyntax | Features.MediaIntervalSyntax, /@(?:media|import|custom-media)\b[^{};@]*[<>=]/i],
  [Features.HexAlphaColors, /:[^{};]{0,200}#(?:[\da-f]{4}){1,2}\b[^{};]{0,200}[;}]/i],
  [Features.DoublePositionGradients, /gradient\([^;{}]{0,500}\d(?:%|px|deg)?\s+[\d.]+(?:%|px|deg)\s*[,)]/i],
  [Features.SpaceSeparatedColorNotation, /\b(?:rgb|hsl)a?\(\s*[\w.%]+\s+[\w.]/i],
];
/** Lowering these changes what a page does, so they stay as they are. */
const INEXACT = Features.LightDark | Features.DirSelector;

export function runLightning(
  css: string,
  { browsers, prefix }: LightningOptions,
): { stretches: Stretch[]; warnings: Warning[] } {
  const targets = browserslistToTargets(browsers ?? []);
  const hasTargets = Object.keys(targets).length > 0;
  const lowered = (): number =>
    SHORTER_SYNTAX.reduce((all, [features, sign]) => (sign.test(css) ? all : all | features), 0);
  const { code, map, warnings } = transform({
    filename: "",
    code: Buffer.from(css),
    minify: true,
    sourceMap: true,
    errorRecovery: true,
    targets: hasTargets ? targets : OLDEST,
    exclude: hasTargets ? INEXACT | (prefix ? 0 : Features.VendorPrefixes) : ALL_FEATURES & ~lowered(),
  });

  // Its columns count bytes.
  const bytes = Buffer.from(code.buffer, code.byteOffset, code.byteLength);
  const stretches: Stretch[] = [];
  let [lineStart, start] = [0, 0];
  let from: Stretch["from"];
  for (const segments of decode((JSON.parse(String(map)) as { mappings: string }).mappings)) {
    for (const [at, , line = 0, column = 0] of segments) {
      stretches.push({ text: bytes.toString("utf8", start, lineStart + at), from });
      [start, from] = [lineStart + at, [line, column]];
    }
    lineStart = bytes.indexOf("\n", lineStart) + 1;
  }
  stretches.push({ text: bytes.toString("utf8", start), from });
  return { stretches, warnings };
}
