import { expect } from "vitest";
import { WebSocketServer } from "ws";
import { browserTest, openContext, openPage } from "./rig/browser.ts";
import { listen } from "./rig/loopback.ts";
import { serve, sleep, watch } from "./rig/serve.ts";
import { APP, createSite } from "./rig/site.ts";

const html = (body, head = "") =>
  `<!doctype html><html><head><link rel="icon" href="data:,">${head}</head><body>${body}</body></html>`;
const square = (size) => `<svg xmlns="http://www.w3.org/2000/svg" width="${size}" height="${size}"/>`;
const script = (word) => ({ "src/a.js": `document.title = "${word}";` });
const SCRIPTED = { "index.html": html(`<script src="${APP}"></script>`), ...script("one") };

/** It polls, and so rides out reloads. */
const inPage = (page, expression) => expect.poll(() => page.evaluate(expression));
const styleOf = (selector, name) => `getComputedStyle(document.querySelector("${selector}")).${name}`;

/** Opens a page, and waits until its client has joined. */
async function join(url, context = undefined) {
  const { page, errors } = await openPage("about:blank", context);
  const joined = page.waitForEvent("websocket").then((socket) => socket.waitForEvent("framereceived"));
  await Promise.all([page.goto(url), joined]);
  await page.evaluate("window.isFirstLoad = true");
  return { page, errors };
}

for (const folder of ["", "__BUILD__/"]) {
  browserTest(`stylesheets and images swap without a reload in /${folder}`, async () => {
    const site = createSite({
      "index.html": html(
        `<p>text</p><img src="${folder}a.svg"><div></div><script src="${APP}"></script>`,
        `<link rel="stylesheet" href="${folder}site.css"><style>@import "${folder}more.css";</style>`,
      ),
      "src/a.js": `window.later = "${folder}later.txt"; addEventListener("nbob:change", (event) => (window.paths = event.detail.paths));`,
      [`${folder}site.scss`]: "@use 'look'; p { color: look.$color } div { background: url(a.svg) }",
      [`${folder}_look.scss`]: "$color: rgb(1, 0, 0);",
      [`${folder}more.css`]: "p { top: 1px }",
      [`${folder}a.svg`]: square(10),
      [`${folder}later.txt`]: "still there",
    });
    const { page, errors } = await join((await serve(site)).url);
    for (const red of [2, 3, 1]) {
      site.write({ [`${folder}_look.scss`]: `$color: rgb(${red}, 0, 0);` });
      await inPage(page, styleOf("p", "color")).toBe(`rgb(${red}, 0, 0)`);
    }
    await inPage(page, "paths").toEqual([expect.stringMatching(/^(build-\w{8}\/)?site\.css$/)]);
    site.write({ [`${folder}more.css`]: "p { top: 2px }" });
    await inPage(page, styleOf("p", "top")).toBe("2px");
    site.write({ [`${folder}a.svg`]: square(20) });
    await inPage(page, "document.images[0].naturalWidth").toBe(20);
    await inPage(page, styleOf("div", "backgroundImage")).toContain("a.svg?nbob=");

    expect(await page.evaluate("fetch(later).then((response) => response.text())")).toBe("still there");
    expect(await page.evaluate("[isFirstLoad, document.querySelectorAll('[rel=stylesheet]').length]")).toEqual([
      true,
      1,
    ]);
    expect(errors).toEqual([]);
  });
}

browserTest(
  "fingerprinted stylesheets and images swap too, and a lazy script still finds the page's modules",
  async () => {
    const files = {
      "index.html": html(
        '<p>text</p><img src="a.svg"><script type="module" src="main.js"></script>',
        '<link rel="stylesheet" href="site.css" integrity="sha256-x">',
      ),
      "main.js":
        'window.runs = (window.runs ?? 0) + 1; export const state = { url: new URL("./a.svg", import.meta.url) }; window.lazy = () => import("./lazy.js");',
      "lazy.js":
        'import { state } from "./main.js"; export const size = () => fetch(state.url).then((it) => it.text());',
      "site.css": "p { top: 1px; background: url(a.svg) }",
      "a.svg": square(10),
    };
    const site = createSite(files, { "make:fingerprint": { files: ["**/*"] }, "make:links": { strict: true } });
    const { page, errors } = await join((await serve(site)).url);
    expect(await page.evaluate("document.styleSheets[0].href")).toMatch(/site-\w{8}\.css$/);
    for (const size of [2, 3, 1]) {
      site.write({ "site.css": `p { top: ${size}px; background: url(a.svg) }` });
      await inPage(page, styleOf("p", "top")).toBe(`${size}px`);
      site.write({ "a.svg": square(size) });
      await inPage(page, "document.images[0].naturalWidth").toBe(size);
    }
    await inPage(page, `${styleOf("p", "backgroundImage")}.includes(document.images[0].src)`).toBe(true);
    expect(await page.evaluate("lazy().then(({ size }) => size())")).toBe(square(1));
    expect([await page.evaluate("[isFirstLoad, runs]"), errors]).toEqual([[true, 1], []]);

    site.write({ "site.css": "p { background: url(b.svg) }" });
    await expect
      .poll(() => page.locator("nbob-overlay dialog").innerText())
      .toMatch(/make:links[^]*b\.svg[^]*site\.css:1/);
  },
);

browserTest("a script edit reloads ten tabs and keeps their scroll position, unless a page cancels it", async () => {
  const grow = "<script>setTimeout(() => (document.body.style.height = '5000px'), 100)</script>";
  const site = createSite({ ...SCRIPTED, "index.html": html(`${grow}<script src="${APP}"></script>`) });
  const { url } = await serve(site);
  const context = await openContext();
  const pages = [];
  for (let tab = 0; tab < 11; tab++) pages.push((await join(url, context)).page);
  const [stubborn, ...following] = pages;
  await stubborn.evaluate(
    "addEventListener('nbob:change', (event) => { event.preventDefault(); window.paths = event.detail.paths })",
  );
  await inPage(pages.at(-1), "scrollTo(0, 1234), scrollY").toBe(1234);

  site.write(script("two"));
  for (const page of following) await inPage(page, "document.title").toBe("two");
  await inPage(pages.at(-1), "scrollY").toBe(1234);
  await inPage(stubborn, "[document.title, paths]").toEqual(["one", [APP]]);
});

browserTest("errors show in an overlay under a strict policy and hostile CSS, and the fix clears it", async () => {
  const site = createSite(
    {
      ...SCRIPTED,
      "index.html": html(`<script src="${APP}"></script>`, '<link rel="stylesheet" href="site.css">'),
      "site.css":
        "html { font-size: 1px } html > *, dialog, h2 { display: none !important; color: red !important; opacity: 0 !important }",
    },
    {
      server: {
        headers: { "Content-Security-Policy": "default-src 'self'; img-src data:; require-trusted-types-for 'script'" },
      },
    },
  );
  const { url } = await serve(site);
  const { page, errors } = await join(url);
  const overlay = page.locator("nbob-overlay dialog");
  site.write({ "src/a.js": "\nvar = '<img src=x>';" });
  await expect.poll(() => overlay.innerText()).toMatch(/src\/a\.js:2:5[^]*var = '<img src=x>';/);
  expect(
    await overlay
      .locator("h2")
      .evaluate((it) => [it.checkVisibility({ opacityProperty: true }), getComputedStyle(it).fontSize]),
  ).toEqual([true, "17px"]);
  await overlay.getByLabel("Close").click();
  expect(await overlay.isVisible()).toBe(false);

  const { page: late } = await join(url);
  expect(await late.locator("h2").evaluate((it) => getComputedStyle(it).fontSize)).toBe("17px");
  site.write({ "nbob-config.json": `${site.read("nbob-config.json")} oops` });
  for (const view of [overlay, late.locator("main")])
    await expect.poll(() => view.innerText()).toContain("nbob-config.json:");

  site.write({ ...script("one"), "nbob-config.json": site.read("nbob-config.json").replace(" oops", "") });
  await expect.poll(() => overlay.count()).toBe(0);
  await inPage(late, "document.title").toBe("one");
  expect(await page.evaluate("isFirstLoad")).toBe(true);
  expect(errors).toEqual([]);
});

browserTest("a page rejoins a restarted server, and reloads only if the site has changed", async () => {
  const site = createSite(SCRIPTED);
  let server = await serve(site);
  const { page } = await join(server.url);
  const restart = async (files) => {
    server.run.child.kill("SIGTERM");
    await server.run.done;
    site.write(files);
    server = await serve(site, "-o", `server.port=${server.port}`);
  };
  const greeted = new Promise((resolve) => page.on("websocket", (socket) => socket.on("framereceived", resolve)));
  await restart({});
  await greeted;
  await sleep(100);
  expect(await page.evaluate("window.isFirstLoad")).toBe(true);
  await restart(script("two"));
  await inPage(page, "document.title").toBe("two");
  site.write(script("three"));
  await inPage(page, "document.title").toBe("three");
});

browserTest("the console and uncaught errors reach the terminal, at their place in the sources", async () => {
  const code = 'console.log("%chello %s", "color: red", "you", { a: [1] }, "\\u001B[2J");\n\nwindow.missing.call();';
  const site = createSite({ ...SCRIPTED, "src/b.js": code }, { server: { console: true } });
  const { url, run } = await serve(site);
  await openPage(url);
  await expect.poll(() => run.stdout).toMatch(/browser +hello you \{"a":\[1\]\} \uFFFD\[2J +\(src\/b\.js:1:\d+\)/);
  await expect
    .poll(() => run.stderr)
    .toMatch(/browser +Uncaught TypeError.*\n +src\/b\.js:3:\d+\n +3 │ window\.missing/);
});

browserTest("-s mirrors input, clicks, scrolling and navigation, but no password", async () => {
  const form = `<input id="name"><input id="secret" type="password"><label><input type="checkbox" onclick="this.title += 'x'"> tick</label>
    <select><option>a<option>b</select><button onclick="this.textContent++">0</button><a href="next.html">next</a>
    <i onclick="secret.type = 'text'">show</i><div style="height: 5000px"></div>`;
  const site = createSite({ "index.html": html(form), "next.html": html("next"), "last.html": html("last") });
  const run = await watch(site, "-s", "-o", "server.port=0");
  const url = /Local +(\S+)/.exec(run.stdout)![1];
  const [{ page: leader }, { page: follower }] = [await join(url), await openPage("about:blank")];
  let received = "";
  follower.on("websocket", (socket) => socket.on("framereceived", ({ payload }) => (received += payload)));
  await follower.goto(url);
  await expect.poll(() => received).toContain("state");

  await leader.locator("#name").pressSequentially("Bob");
  await leader.locator("#secret").pressSequentially("hunter");
  await leader.click("i");
  await leader.locator("#secret").pressSequentially("2");
  await leader.getByText("tick").click();
  await leader.locator("select").press("ArrowDown");
  await leader.click("button");
  const state = `[...document.querySelectorAll("input, select, button")].map((it) => it.title + (it.checked || it.value || it.innerText))`;
  await inPage(follower, state).toEqual(["Bob", "", "xtrue", "b", "1"]);
  expect(received).not.toContain("hunter");
  await follower.click("button");
  await inPage(leader, "document.querySelector('button').innerText").toBe("2");

  await leader.mouse.wheel(0, 900);
  await inPage(follower, "scrollY").toBe(900);
  await leader.click("a");
  await inPage(follower, "document.body.innerText").toBe("next");
  await sleep(200);
  await leader.goto(`${url}last.html`);
  await inPage(follower, "document.body.innerText").toBe("last");
  expect(await leader.innerText("body")).toBe("last");
});

browserTest("under -r, the livereload-js client in another server's page restyles and reloads", async () => {
  const site = createSite({ ...script("one"), "site.css": "body { top: 1px }" }, { server: { reloadPort: 0 } });
  const client = /LiveReload +(\S+)/.exec((await watch(site, "-r", "make")).stdout)![1];
  const { url } = await listen(({ url: path }, response) => {
    const body = html(
      `<script src="${APP}"></script><script src="${client}"></script>`,
      '<link rel="stylesheet" href="site.css">',
    );
    const [file, type] = path!.startsWith("/site.css")
      ? ["site.css", "css"]
      : path === "/"
        ? ["", "html"]
        : [APP, "javascript"];
    response.writeHead(200, { "content-type": `text/${type}` }).end(file ? site.read(`dist/${file}`) : body);
  });
  const { page } = await join(url);
  site.write({ "site.css": "body { top: 2px }" });
  await inPage(page, styleOf("body", "top")).toBe("2px");
  expect(await page.evaluate("isFirstLoad")).toBe(true);
  site.write(script("two"));
  await inPage(page, "document.title").toBe("two");
});

browserTest("over HTTP/2, a proxied WebSocket echoes and live reload works", async () => {
  const backend = await listen(() => {});
  new WebSocketServer({ server: backend.server }).on("connection", (socket) =>
    socket.on("message", (data) => socket.send(`echo ${data}`)),
  );
  const site = createSite(SCRIPTED, { server: { https: true, routes: [{ path: "/ws", proxy: backend.url }] } });
  const { page } = await join((await serve(site)).url, await openContext({ ignoreHTTPSErrors: true }));
  expect(await page.evaluate("performance.getEntriesByType('navigation')[0].nextHopProtocol")).toBe("h2");
  const echo = await page.evaluate(`new Promise((resolve) => {
    const socket = new WebSocket("wss://" + location.host + "/ws");
    socket.onopen = () => socket.send("hi");
    socket.onmessage = ({ data }) => resolve(data);
  })`);
  expect(echo).toBe("echo hi");
  site.write(script("two"));
  await inPage(page, "document.title").toBe("two");
});
