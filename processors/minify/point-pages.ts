import type { Context, File, Output } from "../../lib/processor.ts";
import { editedPage, isBuilt, mayHaveScript, scriptTags } from "../kit/script-tags.ts";
import type { MinifyOptions } from "./options.ts";
import { warnOfNamesInCode } from "./names-in-code.ts";

/** Points each tag that names a script which is now gone at what became of it. */
export function pointPage(page: File, context: Context<MinifyOptions>): Output {
  if (!mayHaveScript(page)) return page;
  const minified = (path: string): string => path.replace(/\.[jt]sx?$/, () => `${context.options.suffix}.js`);
  const isRenamed = (path: string): boolean => !isBuilt(path, context) && isBuilt(minified(path), context);
  warnOfNamesInCode(page, isRenamed, context);
  const { tags, preloads } = scriptTags(page);
  const edits = [...tags, ...preloads].flatMap((tag) => {
    const meant = tag.candidates.find((path) => isBuilt(path, context) || isRenamed(path));
    return meant !== undefined && isRenamed(meant) ? tag.pointAt(minified(tag.src)) : [];
  });
  return editedPage(page, edits);
}
