import { expect } from "vitest";
import { browserTest, openPage } from "./rig/browser.ts";
import { serve } from "./rig/serve.ts";
import { copyExample } from "./rig/site.ts";

browserTest("the Vue example works, from a deep link too, and takes in a new recipe", async () => {
  const site = copyExample("vue");
  const { url, run } = await serve(site, "-e", "staging");
  const { page, errors } = await openPage(url);
  expect(await page.title()).toBe("Pantry (staging)");
  expect(await page.locator(".card strong").allTextContents()).toEqual([
    "Red lentil dal",
    "Thin pancakes",
    "Roast tomato soup",
  ]);
  expect(await page.evaluate("document.images[0].decode().then(() => document.images[0].width)")).toBe(32);

  await page.getByText("Thin pancakes").click();
  await page.getByLabel("More").click();
  expect(await page.textContent("li")).toBe("180 g flour");
  expect(await page.evaluate("getComputedStyle(document.querySelector('button')).borderRadius")).toBe("50%");

  await page.goto(`${url}/toast`);
  expect(await page.textContent("h1")).toBe("There is no such recipe");
  site.write({ "src/recipes/toast.json": { name: "Toast", minutes: 3, serves: 1, ingredients: [], steps: [] } });
  await page.getByRole("heading", { name: "Toast" }).waitFor();
  expect([errors, run.stderr]).toEqual([[], ""]);
});
