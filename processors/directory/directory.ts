import { posix } from "node:path";
import { defineProcessor, text } from "../../lib/processor.ts";

/** Packs each folder of HTML templates into one JSON file, so that a page fetches them in one request. */
export default defineProcessor({
  options: { ext: text(".html", "Extension to drop from template names") },
  groupBy: (path) => posix.dirname(path),
  all(files, { options, group, error }) {
    if (group === ".") return error("Templates must lie in a folder, which names their file", { path: files[0]!.path });
    const templates = files.map((file) => [posix.basename(file.path, options.ext), file.text]);
    return { path: `${group}.json`, text: JSON.stringify(Object.fromEntries(templates)) };
  },
});
