import { visit } from "jsonc-parser";
import { addLink, type Found, type PlacedLink, type Role } from "./link.ts";
import { mentionsInText } from "./mentions.ts";

const ROLES: Record<"manifest" | "gltf", [keys: RegExp, role: Role][]> = {
  manifest: [
    [/(^|\.)(icons|screenshots)\.\d+\.src$/, "resource"],
    [/^(start_url|shortcuts\.\d+\.url|(share_target|file_handlers\.\d+)\.action|protocol_handlers\.\d+\.url)$/, "page"],
    [/^(scope|id)$/, "prefix"],
  ],
  gltf: [[/^(buffers|images|shaders)\.[^.]+\.uri$/, "resource"]],
};

export function findInJson(json: string, kind: keyof typeof ROLES, found: Found): void {
  visit(json, {
    onLiteralValue(url: unknown, offset, length, _line, _column, keysOf) {
      if (typeof url !== "string" || url.startsWith("data:")) return;
      const keys = keysOf().join(".");
      const role = ROLES[kind].find(([pattern]) => pattern.test(keys))?.[1];
      if (role) addLink(found, { ...inQuotes(json, offset, length, 0), url }, { role });
      else for (const mention of mentionsInText(url)) found.mentions.push(mention);
    },
  });
}

/** `shift` is where the map starts in its page. */
export function findInImportMap(json: string, found: Found, shift: number): void {
  let keyLink: PlacedLink | undefined;
  visit(json, {
    onObjectProperty(url, offset, length, _line, _column, keysOf) {
      const count = found.links.length;
      const role = keysOf()[0] === "integrity" ? "resource" : "prefix";
      if (/^\.{0,2}\//.test(url))
        addLink(found, { ...inQuotes(json, offset, length, shift), url }, { role, form: "specifier" });
      keyLink = found.links[count];
    },
    onLiteralValue(url: unknown, offset, length, _line, _column, keysOf) {
      if (typeof url !== "string") return;
      const value = inQuotes(json, offset, length, shift);
      if (keysOf()[0] === "integrity") {
        const integrity = { start: value.start, end: value.start + value.written.length };
        return void (keyLink && Object.assign(keyLink, { integrity, isChecked: true }));
      }
      (found.importMap ??= []).push([String(keysOf().at(-1)), url]);
      addLink(found, { ...value, url }, { role: url.endsWith("/") ? "prefix" : "import", form: "specifier" });
    },
  });
}

function inQuotes(json: string, offset: number, length: number, shift: number): { written: string; start: number } {
  return { written: json.slice(offset + 1, offset + length - 1), start: offset + shift + 1 };
}
