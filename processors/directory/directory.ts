import { posix } from "node:path";
import { defineProcessor, text } from "../../lib/processor.ts";

/** Packs each folder of HTML templates into one JSON file, so that a page fetches them in one request. */
export default defineProcessor({
  options: { ext: text(".html", "Extension to drop from template names") },
  groupBy: (path) => posix.dirname(path),
  all(files, { options, group, error }) {
    if (group === ".") return error("Templates must lie in a folder, which names their file", { path: files[0]!.path });
    const nameOf = (path: string): string =>
      posix.basename(
        path,
        path.toLowerCase().endsWith(options.ext.toLowerCase()) ? path.slice(path.length - options.ext.length) : "",
      );
    const templates = files.map((file) => [nameOf(file.path), file.text]);
    return { path: `${group}.json`, text: JSON.stringify(Object.fromEntries(templates)) };
  },
});
