import { referencesIn } from "../css-references.ts";
import { addLink, type Found } from "./link.ts";

/** `offset` is where the CSS starts in its file. */
export function findInStyles(css: string, found: Found, offset = 0): void {
  for (const reference of referencesIn(css)) {
    if (reference.kind === "import" && reference.isMisplaced) continue;
    const { start, end, url } = reference;
    addLink(found, { written: css.slice(start, end), start: start + offset, url }, { role: "resource" });
  }
}
