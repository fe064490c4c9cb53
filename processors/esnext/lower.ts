import type { Context, File, Output } from "../../lib/processor.ts";
import { applyEdits, type Mapped } from "../kit/edit.ts";
import { lazy } from "../kit/lazy.ts";
import { oxcTargets } from "../engines/oxc/targets.ts";
import type { EsnextOptions } from "./esnext.ts";
import type { Lowering } from "./prepare.ts";

const babel = lazy(() => import("../engines/babel/transform.ts"));
const oxc = lazy(() => import("../engines/oxc/lower.ts"));

/** Some trace of each kind of syntax since ES2015. A script without any is left alone, which spares it a map too. */
const MAY_NEED_LOWERING =
  /\b(async|await|class|using|import|export)\b|[^/*]\*\*(?![*/])|\.\.\.|\?[.?]|(\|\||&&)=|catch\s*[{/]|\d_|\dn\b|\(\?<|\\[pP]\{|\/[gim]*[suvyd][dgimsuvy]*\b|,\s*\)/;

export async function lower(file: File, context: Context<EsnextOptions, Lowering>): Promise<Output> {
  const { browsers, config, usesBabel } = context.prepared;
  if (isVideo(file)) return file;
  const isPlain = /\.[cm]?js$/.test(file.path);
  if (isPlain && !usesBabel && !MAY_NEED_LOWERING.test(file.text)) return file;
  let result: Mapped | undefined;
  let hasFailed = false;
  const error: typeof context.error = (...report) => {
    hasFailed = true;
    context.error(...report);
  };
  const settings = { config, browsers, options: context.options.options };
  if (usesBabel) result = await (await babel()).runBabel(file, settings, { ...context, error });
  // A Babel config that ignores a TypeScript file does not make it JavaScript.
  if (!usesBabel || (!result && !isPlain && !hasFailed))
    result = await (await oxc()).lowerWithOxc(file, oxcTargets(browsers), context);
  if (!result) return file;
  return { path: file.path.replace(/\.([cm]?)[jt]sx?$/, ".$1js"), ...(isPlain ? result : withoutEmptyExport(result)) };
}

/** MPEG transport streams end in .ts too. Each of their 188-byte packets starts with the same byte. */
function isVideo(file: File): boolean {
  if (!file.path.endsWith(".ts") || file.size % 188 !== 0 || file.size === 0) return false;
  return file.size > 50_000_000 || (file.bytes[0] === 0x47 && file.bytes.at(-188) === 0x47 && file.bytes.includes(0));
}

/** A file that imports or exports only types is a plain script once they are gone. */
function withoutEmptyExport(script: Mapped): Mapped {
  const match = /^export \{\};\s*$(?![^])/m.exec(script.text);
  if (!match || /\bawait\b/.test(script.text)) return script;
  return applyEdits(script, [{ start: match.index, end: script.text.length, text: "" }]);
}
