// An app whose one page runs src/main.js, which reports by pushing to `out`.
import { expect } from "vitest";
import { openDist } from "./browser.ts";
import { createSite } from "./site.ts";

export const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>';

export const pageOf = (script) => `<!doctype html><head><script>
  var out = [], style = (selector, property) => getComputedStyle(document.querySelector(selector)).getPropertyValue(property);
  </script></head><div id="app"></div><script type="module" src="${script}"></script>`;

export const appOf = (files, config = {}) =>
  createSite({ "index.html": pageOf("/src/main.js"), ...files }, { project: { entries: ["*.html"] }, ...config });

/** The entry's script or stylesheet. */
export const builtFile = (site, extension) =>
  site.list().find((path) => /\/main\b/.test(path) && path.endsWith(extension));

/** What the page reports, once that is `count` values. It must have no errors. */
export async function outOf(site, count, path = "index.html") {
  const { page, errors } = await openDist(site, path);
  await expect
    .poll(async () => errors.length > 0 || (await page.evaluate<number>("out.length")) >= count, { timeout: 10_000 })
    .toBe(true);
  expect(errors).toEqual([]);
  return page.evaluate("out");
}
