import { expect, test } from "vitest";
import { appOf, builtFile, outOf, SVG } from "./rig/app.ts";
import { browserTest } from "./rig/browser.ts";

const mountVue = (more = "") =>
  `import { createApp } from "vue"; import App from "./App.vue"; createApp(App, { n: 1 }).mount("#app"); ${more}`;
const mountSvelte = (more = "") =>
  `import { mount } from "svelte"; import App from "./App.svelte"; mount(App, { target: app }); ${more}`;

browserTest("Vue components take types, every kind of style, pictures and JSX", async () => {
  const site = appOf({
    "tsconfig.json": { compilerOptions: { jsx: "preserve", jsxImportSource: "vue", paths: { "@/*": ["./src/*"] } } },
    "src/main.js": mountVue(`
      import { defineCustomElement } from "vue"; import "./all.ts"; import Tag from "./Tag.ce.vue";
      customElements.define("x-tag", defineCustomElement(Tag));
      document.body.insertAdjacentHTML("beforeend", "<p></p><x-tag></x-tag>");
      await document.images[0].decode();
      out.push(app.textContent, document.images[0].naturalWidth, style("#app p", "top"), style("body > p", "top"));
      out.push(style("#app p", "left"), style("b", "top"), style("b", "left"), style("i", "top"), style("#app", "top"));
      out.push(getComputedStyle(document.querySelector("x-tag").shadowRoot.querySelector("s")).top);`),
    "src/types.ts": "export interface Props { n: number }",
    "src/all.ts": 'export default import.meta.glob(\n"./*.svg"\n) as object;',
    "src/i.svg": SVG,
    "src/_sizes.scss": "$n: 2px;",
    "src/App.vue": `<script setup lang="ts">
      import type { Props } from "@/types"; import Old from "./Old.vue"; import Jsx from "./Jsx"; import Tsx from "./Tsx.vue";
      defineProps<Props>(); const gap = "3px"; out.mark = "marked";
      </script>
      <template><!-- gone --><p>{{ n + 1 }}</p><img src="./i.svg"><b :class="$style.bold"></b><Old/><Jsx/><Tsx/></template>
      <style scoped lang="scss">@use "sizes"; p { top: sizes.$n; left: v-bind(gap) }</style>
      <style module>.bold { composes: base from "./base.css"; top: 4px }</style>
      <style lang="less">@n: 7px; #app { top: @n }</style>`,
    "src/base.css": ".base { left: 5px; top: 99px }",
    "src/Old.vue": `<template lang="pug">\n  i {{ word }}\n</template><script src="./old.js"></script><style scoped src="./old/old.css"></style>`,
    "src/old.js": 'export default { data: () => ({ word: "old" }) };',
    "src/old/old.css": "i { top: 6px; background: url(../i.svg) }",
    "src/Jsx.tsx": "export default () => <u v-show={true as boolean}>jsx</u>;",
    "src/Tsx.vue": '<script lang="tsx">export default { render: (): unknown => <u>tsx</u> };</script>',
    "src/Tag.ce.vue": "<template><s></s></template><style>s { top: 8px }</style>",
  });
  site.link("vue", "@vue/babel-plugin-jsx");
  expect((await site.report("make")).diagnostics).toEqual([]);
  expect(await outOf(site, 10)).toEqual(["2oldjsxtsx", 7, "2px", "auto", "3px", "4px", "5px", "6px", "7px", "8px"]);
  expect(site.list().filter((path) => path.startsWith("src/"))).toEqual([]);
  expect(site.origin(builtFile(site, ".js"), "`marked`")).toBe("src/App.vue:3");
  expect(site.origin(builtFile(site, ".css"), "top:4px")).toBe("src/App.vue:7");
});

test("each component is a job of its own, which depends on what it reads", async () => {
  const site = appOf(
    {
      "src/main.js": mountVue(),
      "src/App.vue":
        '<script setup>import A from "./A.vue"; import B from "./B.vue";</script><template><A/><B/></template>',
      "src/A.vue":
        '<script setup lang="ts">import type { P } from "./p"; defineProps<P>();</script><template>a</template>',
      "src/B.vue":
        '<script>export default {}</script><template>b</template><style lang="scss">@use "n"; b { top: n.$n }</style>',
      "src/p.ts": "export interface P { first: string }",
      "src/_n.scss": "$n: 1px;",
      "src/Unused.vue": "<template>unused</template>",
    },
    { project: {} },
  );
  site.link("vue");
  const compiled = async () =>
    (await site.jobsRun())["make:js:bundle"].filter((job) => job.endsWith(".vue")).toSorted();
  expect(await compiled()).toEqual(["src/A.vue", "src/App.vue", "src/B.vue"]);
  site.write({ "src/p.ts": "export interface P { second: string }" });
  expect(await compiled()).toEqual(["src/A.vue"]);
  site.write({ "src/B.vue": site.read("src/B.vue").replace(">b<", ">edited<") });
  expect(await compiled()).toEqual(["src/B.vue"]);
  site.write({ "src/_n.scss": "$n: 2px;" });
  expect(await compiled()).toEqual(["src/B.vue"]);
  expect(site.read(`dist/${builtFile(site, ".js")}`)).toContain("second");
  expect(site.list().filter((path) => path.startsWith("src/"))).toEqual([]);
  await site.expectCleanResult();
});

test("errors name the component's own lines", async () => {
  const broken = {
    "Markup.vue": "<template>\n<p>\n</template>",
    "Expression.vue": "<script setup>let a</script>\n<template>\n\n<p :a='a +'/></template>",
    "Script.vue": "<template/>\n<script setup>\n\nconst = 1;</script>",
    "Import.vue": "<template><p/></template>\n\n\n\n<script setup>import './gone.js';</script>",
    "Style.vue": "<template><p/></template>\n<style lang='scss'>\np { top: $unset }</style>",
    "Markup.svelte": "<p>\n{#if}",
    "Style.svelte": "<p></p>\n<style lang='scss'>\n\np { top: $unset }</style>",
    "Later.svelte": "<style lang='scss'>\n$a: 1;\n\n\n</style>\n<script>\nlet $a;</script>",
  };
  const site = appOf({
    ...Object.fromEntries(Object.entries(broken).map(([name, text]) => [`src/${name}`, text])),
    "src/main.js": Object.keys(broken)
      .map((name, index) => `export { default as c${index} } from "./${name}";`)
      .join(""),
  });
  site.link("vue", "svelte");
  const { diagnostics } = JSON.parse((await site.fails(1, "--json", "make")).stdout);
  expect(diagnostics.map(({ path, line }) => `${path}:${line}`).toSorted()).toEqual([
    "src/Expression.vue:4",
    "src/Import.vue:5",
    "src/Later.svelte:7",
    "src/Markup.svelte:2",
    "src/Markup.vue:2",
    "src/Script.vue:4",
    "src/Style.svelte:4",
    "src/Style.vue:3",
  ]);
});

test("a missing compiler gets its install command", async () => {
  const site = appOf({
    "src/main.js": 'import "./A.vue"; import "./B.svelte"; import "./c.jsx";',
    "src/A.vue": "<template>a</template>",
    "src/B.svelte": "b",
    "src/c.jsx": "/** @jsxImportSource solid-js */ out.push(<p/>);",
    "node_modules/solid-js/package.json": { version: "1.9.0" },
  });
  const { stderr } = await site.fails(1, "make");
  for (const command of ["install vue", "install svelte", "install -D babel-preset-solid"])
    expect(stderr).toContain(`npm ${command}`);
});

browserTest("Svelte takes its config, types, styles, runes in modules and the components of packages", async () => {
  const site = appOf({
    "svelte.config.js": `import { vitePreprocess } from "@sveltejs/vite-plugin-svelte";
      export default { preprocess: [{ markup: ({ content }) => ({ code: content.replace("WORD", "word") }) }, vitePreprocess()] };`,
    "src/main.js": mountSvelte(`
      document.body.append(document.createElement("p")); document.querySelector("#app p").click(); await 0;
      out.push(app.textContent.replaceAll(" ", ""), style("#app p", "top"), style("body > p", "top"), style("b", "top"));`),
    "src/count.svelte.ts": "export const count: { n: number } = $state({ n: 1 });",
    "src/App.svelte": `<script lang="ts">
      import { Bold } from "ui"; import { count } from "./count.svelte";
      enum Step { Two = 2 }
      </script>
      <!-- svelte-ignore a11y_click_events_have_key_events, a11y_no_noninteractive_element_interactions -->
      <p onclick={() => (count.n += Step.Two)}>WORD{count.n}</p><Bold/>
      <style lang="scss">
      $n: 2px;
      p { top: $n }</style>`,
    "node_modules/ui/package.json": { name: "ui", exports: { svelte: "./index.js" }, type: "module" },
    "node_modules/ui/index.js":
      'export { default as Bold } from "./Bold.svelte"; export { default as Unused } from "./Unused.svelte";',
    "node_modules/ui/Bold.svelte": "<b>bold</b><style>b { top: 3px } i { top: 0 }</style>",
    "node_modules/ui/Unused.svelte": "<u></u><style>u { top: 77px }</style>",
  });
  site.link("svelte");
  expect((await site.report("make")).diagnostics).toEqual([]);
  expect(await outOf(site, 4)).toEqual(["word3bold", "2px", "auto", "3px"]);
  expect(site.read(`dist/${builtFile(site, ".css")}`)).not.toContain("77px");
  expect(site.origin(builtFile(site, ".css"), "top:2px")).toBe("src/App.svelte:9");
  site.write({ "svelte.config.js": site.read("svelte.config.js").replace('"word"', '"other"') });
  await site.ok("make");
  expect(site.read(`dist/${builtFile(site, ".js")}`)).toContain("other");
});

browserTest("Solid's JSX is compiled by Solid, in packages too", async () => {
  const site = appOf({
    "package.json": { dependencies: { "solid-js": "1" } },
    "src/main.js": 'import "./app.tsx";',
    "src/app.tsx": `import { createSignal } from "solid-js"; import { render } from "solid-js/web"; import { Bold } from "ui";
      const [n, set] = createSignal<number>(1);
      render(() => <Bold>{n()}</Bold>, app); set(2); out.push(app.innerHTML);`,
    "node_modules/ui/package.json": { name: "ui", exports: { solid: "./index.jsx" }, type: "module" },
    "node_modules/ui/index.jsx": "export const Bold = (props) => <b>{props.children}</b>;",
  });
  site.link("solid-js", "babel-preset-solid");
  await site.ok("make");
  expect(await outOf(site, 1)).toEqual(["<b>2</b>"]);
});

browserTest("beside React, JSX that a pragma or a tsconfig gives to Solid is still compiled by Solid", async () => {
  const counter = `import { createSignal } from "solid-js"; import { render } from "solid-js/web";
    const [n, set] = createSignal(1); const host = document.createElement("p");
    render(() => <b>{n()}</b>, host); set(2); out.push(host.innerHTML);`;
  const site = appOf({
    "package.json": { dependencies: { react: "*", "solid-js": "1" } },
    "node_modules/react/jsx-runtime.js": "export const jsx = () => 'made by React';",
    "src/main.js": 'import "./island/a.tsx";',
    "src/island/a.tsx": `/** @jsxImportSource solid-js */\n${counter}`,
  });
  site.link("solid-js", "babel-preset-solid");
  await site.ok("make");
  expect(await outOf(site, 1)).toEqual(["<b>2</b>"]);
  site.write({
    "src/island/a.tsx": counter,
    "src/island/tsconfig.json": { compilerOptions: { jsx: "preserve", jsxImportSource: "solid-js" } },
  });
  await site.ok("make");
  expect(await outOf(site, 1)).toEqual(["<b>2</b>"]);
});
