import type { Config } from "../config/config.ts";
import { decodeText } from "../diagnostics/decode-text.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import type { FileSet } from "../files/file-set.ts";
import { REDIRECTS_FILE, type RouteSettings, RouteTable } from "../route-table.ts";

/** The route table of a built site. A rule from the config has the place where it was set. */
export function routeTableOf(config: Config, files: FileSet): RouteTable {
  const keys = ["base", "redirects", "cleanUrls", "fallback"];
  const settings = Object.fromEntries(keys.map((key) => [key, config.get(["project", key])]));
  const bytes = files.get(REDIRECTS_FILE)?.content.read();
  const placeOf = (setting: string[]): Partial<Diagnostic> => {
    const { path, line, column, excerpt, notes } = config.blame(setting, "").diagnostics[0]!;
    return { path, line, column, excerpt, notes };
  };
  const text = bytes && decodeText(bytes, REDIRECTS_FILE).text;
  return new RouteTable(settings as unknown as RouteSettings, files, text, placeOf);
}
