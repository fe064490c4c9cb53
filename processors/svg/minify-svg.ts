import { optimize, type PluginConfig } from "svgo";
import type { Context, File, Output } from "../../lib/processor.ts";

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

/** A value that is filled in later cannot be read as a number, a colour or a path now. */
const PLACEHOLDER = /__(?!BUILD__)[A-Z\d]\w{0,200}?__/;

export function minifySvg(file: File, context: Context<unknown>): Output {
  let text: string;
  try {
    const before = marksOf(file.text);
    text = optimize(file.text, { plugins: PLACEHOLDER.test(file.text) ? CAUTIOUS : THOROUGH }).data;
    const after = marksOf(text);
    if ([...before].some((mark) => !after.has(mark))) text = optimize(file.text, { plugins: CAUTIOUS }).data;
    if (!/<(\w+:)?svg\b/.test(text)) throw new Error("it has no <svg> element");
  } catch (thrown) {
    const { reason, message, line, column } = thrown as Error & { reason?: string; line?: number; column?: number };
    const fix = "Export the image again, or give it the right extension.";
    context.warn(`This is not a valid SVG image, so it is left as it is: ${reason ?? message}`, { line, column, fix });
    return keep(file);
  }
  return Buffer.byteLength(text) < file.size ? { path: file.path, text } : keep(file);
}

const keep = (file: File): Output => file as Output;

/** The ids and view boxes of an image, less those of an editor's own elements. */
function marksOf(svg: string): Set<string> {
  const tags = svg.replace(/<!--[^]*?(-->|$)/g, "").matchAll(/<(?!metadata\b|\w+:)[a-z][^<>]*/gi);
  const marks = [...tags].flatMap(([tag]) => [...tag.matchAll(/\s(?:id\s*=\s*["']([^"']*)|viewBox\b)/g)]);
  return new Set(marks.map(([, id]) => (id === undefined ? "viewBox" : `#${id}`)));
}
