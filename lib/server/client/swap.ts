import { type Change, withoutBuildName } from "./protocol.ts";

/** Gives the URL to load in place of one that has changed. */
type Renew = (url: string, base?: string) => string | undefined;

const IMAGE_ATTRIBUTES = ["src", "poster", "href", "data"];
const IMAGE_HOLDERS = "img, source, input, video, image, use, object, embed, link[rel~=icon]";

/** Links that wait for their successor to load. */
const leaving = new WeakSet<Element>();

/** Loads these stylesheets and images afresh, wherever the page uses them. `root` is the site's URL. */
export async function swap({ paths, renames }: Change, root: URL, version: string): Promise<void> {
  const names = [...paths.map((path) => [path, path] as const), ...renames];
  const changed = new Map(names.map(([name, path]) => [withoutBuildName(name), path]));
  const keyOf = (url: URL): string => withoutBuildName(decode(url.pathname.slice(root.pathname.length)));
  const renew: Renew = (given, base = document.baseURI) => {
    const url = given.startsWith("#") ? undefined : parse(given, base);
    const path = url?.origin === root.origin && changed.get(keyOf(url));
    if (!url || !path) return undefined;
    url.pathname = root.pathname + path.split("/").map(encodeURIComponent).join("/");
    url.searchParams.set("nbob", version);
    return url.href;
  };

  const roots = rootsIn(document);
  const links = roots.flatMap((it) => [...it.querySelectorAll<HTMLLinkElement>("link[rel~=stylesheet][href]")]);
  await Promise.all(links.filter((link) => !leaving.has(link)).map((link) => swapLink(link, renew(link.href))));
  const sheets = roots.flatMap((it) => [...it.styleSheets, ...it.adoptedStyleSheets]);
  for (const sheet of sheets) swapImports(sheet, renew);
  // Reading each rule of a large framework takes longer than the whole build.
  if (paths.every((path) => /\.css$/i.test(path))) return;
  for (const sheet of sheets) swapInRules(sheet, sheet.href ?? undefined, renew);
  for (const it of roots) {
    for (const element of it.querySelectorAll<HTMLElement>("[style*='url(']"))
      swapInStyle(element.style, undefined, renew);
    for (const element of it.querySelectorAll(IMAGE_HOLDERS)) swapImage(element, renew);
  }
}

/** The old sheet stays until the new one has loaded, so that the page never shows unstyled. */
async function swapLink(link: HTMLLinkElement, url: string | undefined): Promise<void> {
  if (!url) return;
  const fresh = link.cloneNode() as HTMLLinkElement;
  fresh.removeAttribute("integrity");
  fresh.href = url;
  leaving.add(link);
  await new Promise((resolve) => {
    for (const type of ["load", "error"]) fresh.addEventListener(type, resolve);
    link.after(fresh);
    // A link that is turned off loads nothing.
    if (link.disabled) resolve(undefined);
  });
  link.remove();
}

/** Only `@layer` statements may come before an `@import`. */
function swapImports(sheet: CSSStyleSheet, renew: Renew): void {
  const rules = rulesOf(sheet);
  for (let index = 0; index < rules.length; index++) {
    const rule = rules[index]!;
    if (!(rule instanceof CSSImportRule)) {
      if (rule.constructor.name === "CSSLayerStatementRule") continue;
      return;
    }
    const url = renew(rule.href, sheet.href ?? undefined);
    if (url) {
      sheet.insertRule(
        rule.cssText.replace(/url\(".*?"\)/, () => `url("${url}")`),
        index,
      );
      sheet.deleteRule(index + 1);
    } else if (rule.styleSheet) swapImports(rule.styleSheet, renew);
  }
}

function swapInRules(holder: CSSStyleSheet | CSSGroupingRule, base: string | undefined, renew: Renew): void {
  for (const rule of Array.from(rulesOf(holder))) {
    if (rule instanceof CSSImportRule && rule.styleSheet)
      swapInRules(rule.styleSheet, rule.styleSheet.href ?? base, renew);
    if ("style" in rule) swapInStyle(rule.style as CSSStyleDeclaration, base, renew);
    if ("cssRules" in rule) swapInRules(rule as CSSGroupingRule, base, renew);
  }
}

function swapInStyle(style: CSSStyleDeclaration, base: string | undefined, renew: Renew): void {
  if (!style.cssText.includes("url(")) return;
  for (const name of Array.from(style)) {
    const value = style.getPropertyValue(name);
    const fresh = value.replace(/url\(\s*(["']?)(.*?)\1\s*\)/g, (whole, _, url: string) => {
      const renewed = renew(url, base);
      return renewed ? `url("${renewed}")` : whole;
    });
    if (fresh !== value) style.setProperty(name, fresh, style.getPropertyPriority(name));
  }
}

function swapImage(element: Element, renew: Renew): void {
  for (const name of [...IMAGE_ATTRIBUTES, "srcset"]) {
    const value = element.getAttribute(name);
    if (!value) continue;
    const fresh = name === "srcset" ? value.replace(/[^\s,]+/g, (url) => renew(url) ?? url) : (renew(value) ?? value);
    if (fresh !== value) element.setAttribute(name, fresh);
  }
}

/** The rules of a sheet from another origin cannot be read. */
function rulesOf(holder: CSSStyleSheet | CSSGroupingRule): ArrayLike<CSSRule> {
  try {
    return holder.cssRules;
  } catch {
    return [];
  }
}

function rootsIn(root: Document | ShadowRoot): (Document | ShadowRoot)[] {
  const shadows = [...root.querySelectorAll("*")].flatMap(({ shadowRoot }) => (shadowRoot ? rootsIn(shadowRoot) : []));
  return [root, ...shadows];
}

function parse(url: string, base: string): URL | undefined {
  try {
    return new URL(url, base);
  } catch {
    return undefined;
  }
}

function decode(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}
