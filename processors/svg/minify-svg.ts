import { optimize, type PluginConfig } from "svgo";
import type { Context, File, Output } from "../../lib/processor.ts";
import { OPEN_PLACEHOLDER } from "../kit/placeholders.ts";

/** SVGO's defaults, less those that take the image to be all there is: a page may style, script or `<use>` its parts. */
const THOROUGH: PluginConfig[] = [
  {
    name: "preset-default",
    params: {
      overrides: {
        cleanupIds: false,
        inlineStyles: false,
        minifyStyles: { usage: false },
        removeHiddenElems: false,
        removeUselessStrokeAndFill: false,
        removeUnknownsAndDefaults: { keepRoleAttr: true, defaultAttrs: false, unknownContent: false },
      },
    },
  },
];

/** These read no values, and remove nothing that is drawn. */
const CAUTIOUS: PluginConfig[] = ["removeXMLProcInst", "removeDoctype", "removeComments"];

export function minifySvg(file: File, context: Context<unknown>): Output {
  let text: string;
  try {
    const before = targetsIn(file.text);
    // A value that is filled in later cannot be read as a number, a colour or a path now.
    text = optimize(file.text, { plugins: OPEN_PLACEHOLDER.test(file.text) ? CAUTIOUS : THOROUGH }).data;
    const after = targetsIn(text);
    if ([...before].some((target) => !after.has(target))) text = optimize(file.text, { plugins: CAUTIOUS }).data;
    if (!/<(\w+:)?svg\b/.test(text)) throw new Error("it has no <svg> element");
  } catch (thrown) {
    const { reason, message, line, column } = thrown as Error & { reason?: string; line?: number; column?: number };
    const fix = "Export the image again, or give it the right extension.";
    context.warn(`This is not a valid SVG image, so it is left as it is: ${reason ?? message}`, { line, column, fix });
    return file;
  }
  return Buffer.byteLength(text) < file.size ? { path: file.path, text } : file;
}

/** What a page may rely on: the ids and view boxes of an image, less those of an editor's own elements. */
function targetsIn(svg: string): Set<string> {
  const tags = svg.replace(/<!--[^]*?(-->|$)/g, "").matchAll(/<(?!metadata\b|\w+:)[a-z][^<>]*/gi);
  const found = [...tags].flatMap(([tag]) => [...tag.matchAll(/\s(?:id\s*=\s*["']([^"']*)|viewBox\b)/g)]);
  return new Set(found.map(([, id]) => (id === undefined ? "viewBox" : `#${id}`)));
}
