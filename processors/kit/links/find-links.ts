import type { Context, File } from "../../../lib/processor.ts";
import { type Found, isPage, isScript, keyOf, type Link, type Scan } from "./link.ts";

const MAX_BYTES = 200_000_000;

const KINDS: [path: RegExp, kind: string][] = [
  [/\.css$/i, "styles"],
  [/\.svg$/i, "page"],
  [/\.webmanifest$|manifest\.json$/i, "manifest"],
  [/\.gltf$/i, "gltf"],
  [/\.(json[5c]?|xml|tm[xj]|php|hbs|mustache|ejs|vue)$/i, "data"],
  [/\.(appcache|manifest|csv|tsv|ya?ml|toml|ini|m3u8?|vtt|mtl|atlas|fnt)$|(^|\/)_headers$/i, "text"],
  [/\.(md|markdown|txt)$/i, "prose"],
];

/** Gives the function that says how a file's links are found, if it can hold any. */
export function kinds({
  setting,
  select,
}: Pick<Context<unknown>, "setting" | "select">): (path: string) => string | undefined {
  const otherPages = ((setting("make:js:minify.pages") ?? []) as string[]).filter((it) => it !== "**/*.html");
  return (path) => {
    if (isScript(path)) return "script";
    if (isPage(path) || (otherPages.length > 0 && select([path], otherPages).length > 0)) return "page";
    return KINDS.find(([pattern]) => pattern.test(path))?.[1];
  };
}

/** Each kind loads only its own parser. */
export async function findLinks(text: string, kind: string, wanted?: { onlyLinks: true }): Promise<Found> {
  const found: Found = { links: [], mentions: [], ...wanted };
  if (kind === "page") (await import("./in-page.ts")).findInPage(text, found);
  else if (kind === "script") (await import("./in-script.ts")).findInScript(text, found);
  else if (kind === "styles") (await import("./in-styles.ts")).findInStyles(text, found);
  else if (kind === "manifest" || kind === "gltf") (await import("./in-json.ts")).findInJson(text, kind, found);
  else {
    const { mentionsInCode, mentionsInText } = await import("./mentions.ts");
    found.mentions = kind === "data" ? mentionsInCode(text) : mentionsInText(text);
    // A manual that talks about a script or a folder does not load it.
    if (kind === "prose") found.mentions = found.mentions.filter((it) => /\.(?![cm]?js$|css$)\w+$/i.test(it));
  }
  return found;
}

export async function scan(file: File, kind: string): Promise<Scan> {
  const { links, mentions, headEnd: _, ...rest } = await findLinks(file.size > MAX_BYTES ? "" : file.text, kind);
  const distinct = new Map<string, Link>();
  for (const link of links) {
    const { url, role, form, isChecked = distinct.get(keyOf(link))?.isChecked } = link;
    distinct.set(keyOf(link), { url, role, form, isChecked });
  }
  return { ...rest, links: [...distinct.values()], mentions: [...new Set(mentions)].toSorted() };
}
