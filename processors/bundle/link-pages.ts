import { posix } from "node:path";
import type { Context, File, Output } from "../../lib/processor.ts";
import type { Edit } from "../kit/edit.ts";
import { editedPage, isBuilt, scriptTags } from "../kit/script-tags.ts";
import type { BundleOptions } from "./options.ts";
import { hasModuleScript, spellings } from "./entries.ts";
import { type Handover, type Manifest, MANIFEST_PATH } from "./manifest.ts";

const MAY_NAME_FILES = ["**/*.{html,hbs,css,js,json,webmanifest,svg,xml}", `!${MANIFEST_PATH}`];

export function takeManifest(context: Context<BundleOptions>): Manifest | null {
  const file = context.readSync(MANIFEST_PATH);
  if (!file) return null;
  context.withhold(MANIFEST_PATH);
  const { entries, copied } = JSON.parse(file.text) as Handover;
  const others = copied.length > 0 ? context.readAll(MAY_NAME_FILES) : [];
  for (const path of copied) {
    const names = [posix.basename(path), encodeURIComponent(posix.basename(path))];
    const isNamed = others.some((other) => other.path !== path && names.some((name) => other.bytes.includes(name)));
    if (!isNamed) context.withhold(path);
  }
  return entries;
}

/** Points a page's module scripts at their bundles, and links the stylesheets that those import. */
export function linkPage(page: File, context: Context<BundleOptions, Manifest | null>): Output {
  const { prepared } = context;
  if (!hasModuleScript(page)) return page;
  const { tags, preloads, headEnd } = scriptTags(page);
  const edits: Edit[] = [];
  const linked = new Set<string>();
  for (const tag of [...tags, ...preloads].filter(({ isModule }) => isModule)) {
    const entryOf = (candidate: string): string | undefined =>
      spellings(candidate).find((it) => Object.hasOwn(prepared!, it));
    const meant = tag.candidates.find(entryOf);
    if (meant === undefined) {
      const isBundled = (path: string): boolean => context.probe(path) === "file" && !isBuilt(path, context);
      if (preloads.includes(tag) && tag.candidates.some(isBundled))
        edits.push({ start: tag.start, end: tag.end, text: "" });
      continue;
    }
    const { script, styles } = prepared![entryOf(meant)!]!;
    if (styles && !preloads.includes(tag) && !linked.has(styles)) {
      const at = headEnd ?? tag.start;
      edits.push({ start: at, end: at, text: `<link rel="stylesheet" href="${tag.urlOf(styles, meant)}">` });
      linked.add(styles);
    }
    edits.push(...tag.pointAt(tag.urlOf(script, meant)));
  }
  return editedPage(page, edits);
}
