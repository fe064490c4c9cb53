import type { Context, File } from "../../lib/processor.ts";
import { isBuilt, mayHaveScript, scriptTags } from "../kit/script-tags.ts";
import type { ConcatOptions } from "./concat.ts";

/** Warns of each script tag whose file went into the joined one. */
export function checkPage(page: File, context: Context<ConcatOptions, unknown>): File {
  const { files, output } = context.options;
  for (const { candidates, src } of mayHaveScript(page) ? scriptTags(page).tags : []) {
    const [joined] = context.select(candidates, files);
    if (!joined || candidates.some((path) => isBuilt(path, context))) continue;
    const fix = `Load ${output} in its place: <script src="__MIN_JS__"></script>. Or exclude it from this command's files.`;
    context.warn(`${joined} is not published, since this command joins such files`, {
      near: src.replace(/\.min\.js$/, ""),
      fix,
    });
  }
  return page;
}
