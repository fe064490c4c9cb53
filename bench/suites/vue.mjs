import path from "node:path";
import { gzipped, installed, mb, medianOf, ms, NB, remove, times, write } from "../kit.mjs";

const node = process.execPath;
const TOOLS = { nBob: [node, NB, "make"], Vite: [node, installed("vite/bin/vite.js"), "build", "--sourcemap"] };
const PER_PAGE = 25;

/** A card with typed props, state, a list, a form and scoped styles: about 60 lines, as written by hand. */
const card = (n, note = "") => `<script setup lang="ts">
import { computed, ref, watch } from "vue";
import { useCounter } from "../counter";
import { formatPrice, type Item } from "../items";

const props = withDefaults(defineProps<{ title: string; items: Item[]; limit?: number }>(), { limit: ${(n % 7) + 2} });
const emit = defineEmits<{ pick: [item: Item]; clear: [] }>();

const { count, increment } = useCounter(${n});
const query = ref("");
const isOpen = ref(${n % 2 === 0});
const shown = computed(() => props.items.filter(({ name }) => name.includes(query.value)).slice(0, props.limit));
const total = computed(() => shown.value.reduce((sum, { price }) => sum + price * ${(n % 5) + 1}, 0));

watch(query, (value) => {
  if (value === "") emit("clear");
});

function pick(item: Item): void {
  increment();
  emit("pick", item);
}
</script>

<template>
  <section class="card" :class="{ open: isOpen }">
    <header @click="isOpen = !isOpen">
      <h2>{{ title }} ${n}${note}</h2>
      <span v-if="count > ${n}" class="badge">{{ count }}</span>
    </header>
    <form v-show="isOpen" @submit.prevent="query = ''">
      <label for="query-${n}">Search in card ${n}</label>
      <input id="query-${n}" v-model.trim="query" type="search" placeholder="A name" />
    </form>
    <ul v-if="shown.length > 0">
      <li v-for="item in shown" :key="item.id" @click="pick(item)">
        <strong>{{ item.name }}</strong>
        <em>{{ formatPrice(item.price) }}</em>
      </li>
    </ul>
    <p v-else>Nothing matches "{{ query }}".</p>
    <footer><slot :total="total">Total: {{ formatPrice(total) }}</slot></footer>
  </section>
</template>

<style scoped>
.card {
  display: grid;
  gap: ${(n % 12) + 2}px;
  padding: 1rem;
  border: 1px solid hsl(${n % 360} 40% 70%);
}
.card.open header {
  font-weight: 600;
}
.badge {
  border-radius: ${n % 9}px;
  background: #${(n * 9973).toString(16).padStart(6, "0").slice(-6)};
}
li:hover {
  text-decoration: underline;
}
</style>
`;

const range = (count, from = 0) => Array.from({ length: count }, (_, index) => from + index);
const lines = (items, line) => items.map(line).join("\n");

/** Pages of 25 cards each. Every other page is loaded on demand. */
export function vueApp(dir, cards) {
  const pages = range(Math.ceil(cards / PER_PAGE));
  const cardsOf = (page) => range(Math.min(PER_PAGE, cards - page * PER_PAGE), page * PER_PAGE);
  const page = (n) => `<script setup lang="ts">
${lines(cardsOf(n), (it) => `import Card${it} from "../cards/Card${it}.vue";`)}
import { items } from "../items";
</script>
<template>
  <main>
${lines(cardsOf(n), (it) => `    <Card${it} title="Card" :items="items" />`)}
  </main>
</template>
`;
  const importPage = (n) =>
    n % 2 === 0
      ? `import Page${n} from "./pages/Page${n}.vue";`
      : `const Page${n} = defineAsyncComponent(() => import("./pages/Page${n}.vue"));`;
  write(dir, {
    "package.json": { name: "app", version: "1.0.0", type: "module", dependencies: { vue: "*" } },
    "nbob-config.json": { project: { entries: ["index.html"] }, "make:fingerprint": { files: ["**/*"] } },
    "vite.config.js": 'import vue from "@vitejs/plugin-vue";\nexport default { plugins: [vue()] };\n',
    "tsconfig.json": { compilerOptions: { target: "esnext", verbatimModuleSyntax: true } },
    "index.html":
      '<!doctype html><title>Cards</title><div id="app"></div><script type="module" src="/src/main.ts"></script>',
    "src/main.ts": 'import { createApp } from "vue";\nimport App from "./App.vue";\ncreateApp(App).mount("#app");\n',
    "src/counter.ts": `import { ref } from "vue";
export function useCounter(start: number) {
  const count = ref(start);
  return { count, increment: () => count.value++ };
}
`,
    "src/items.ts": `export interface Item { id: number; name: string; price: number }
export const items: Item[] = ["Nut", "Bolt", "Washer"].map((name, id) => ({ id, name, price: id + 0.5 }));
export const formatPrice = (price: number): string => \`€\${price.toFixed(2)}\`;
`,
    "src/App.vue": `<script setup lang="ts">
import { defineAsyncComponent, ref } from "vue";
${lines(pages, importPage)}
const pages = [${pages.map((n) => `Page${n}`).join(", ")}];
const current = ref(0);
</script>
<template>
  <nav><button v-for="(_, index) in pages" :key="index" @click="current = index">{{ index }}</button></nav>
  <component :is="pages[current]" />
</template>
`,
    ...Object.fromEntries(pages.map((n) => [`src/pages/Page${n}.vue`, page(n)])),
    ...Object.fromEntries(range(cards).map((n) => [`src/cards/Card${n}.vue`, card(n)])),
  });
  return dir;
}

export default async function (kit) {
  const count = kit.small ? 50 : 500;
  const names = Object.keys(TOOLS);
  const dirs = Object.fromEntries(names.map((name) => [name, vueApp(kit.folder(`vue-${name}`), count)]));
  const clear = (dir) => remove(dir, "build", "dist");
  const cases = (before) =>
    Object.fromEntries(
      names.map((name) => [
        name,
        { command: TOOLS[name], cwd: dirs[name], before: (round) => before(dirs[name], round) },
      ]),
    );
  const coldRun = (name, cwd) => (clear(cwd), kit.time(TOOLS[name], { cwd, memory: true }));

  const cold = await kit.medians(cases(clear));
  const edited = await kit.medians(
    cases((dir, round) => write(dir, { "src/cards/Card7.vue": card(7, `, take ${round}`) })),
  );
  const [peaks, sizes] = [{}, {}];
  for (const name of names) {
    peaks[name] = await medianOf(kit.runs, async () => (await coldRun(name, dirs[name])).peak);
    sizes[name] = [".js", ".css"].reduce((sum, it) => sum + gzipped(path.join(dirs[name], "dist"), it), 0);
  }
  const large = await coldRun("nBob", vueApp(kit.folder("vue-large"), count * 10));

  const row = (measure, values, format) => [
    measure,
    ...names.map((name) => format(values[name])),
    `${times(values.nBob / values.Vite)} Vite`,
  ];
  return {
    title: `Vue: ${count} components with TypeScript and scoped styles`,
    columns: ["Measure", ...names, "nBob's ratio"],
    rows: [
      row("cold", cold, ms),
      row("one component edited", edited, ms),
      row("peak memory, cold", peaks, mb),
      row("gzipped JS and CSS", sizes, (size) => `${size} B`),
      [`cold, ${count * 10} components`, ms(large.ms), "", `${times(large.ms / cold.nBob)} the time of ${count}`],
      [
        `peak memory, ${count * 10} components`,
        mb(large.peak),
        "",
        `${times(large.peak / peaks.nBob)} that of ${count}`,
      ],
    ],
    chart: { title: "Vue, one component edited", bars: edited },
  };
}
