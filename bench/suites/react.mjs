import { besideVite, coldRun } from "../beside-vite.mjs";
import { mb, ms, times, write } from "../kit.mjs";

const PER_PAGE = 25;
const ICONS =
  "Bell Box Calendar Camera Check Clock Cloud Coffee Flag Folder Gift Heart House Key Leaf Lock Mail Map".split(" ");
const DATES = ["formatDistanceToNow", "formatISO", "getWeek", "getDayOfYear", "isWeekend"];

/** A card with typed props, state, a list and a form, on four packages: about 50 lines. */
const card = (n) => `import clsx from "clsx";
import { ${DATES[n % DATES.length]} as describe } from "date-fns";
import { ${ICONS[n % ICONS.length]} as Icon } from "lucide-react";
import { type FormEvent, useMemo, useState } from "react";
import { Link } from "react-router";
import { formatPrice, type Item, useBasket } from "../../basket";

interface Props {
  title: string;
  items: Item[];
  limit?: number;
}

export function Card${n}({ title, items, limit = ${(n % 7) + 2} }: Props) {
  const { count, add } = useBasket();
  const [query, setQuery] = useState("");
  const [isOpen, setOpen] = useState(${n % 2 === 0});
  const shown = useMemo(() => items.filter(({ name }) => name.includes(query)).slice(0, limit), [items, query, limit]);
  const total = shown.reduce((sum, { price }) => sum + price * ${(n % 5) + 1}, 0);

  function clear(event: FormEvent): void {
    event.preventDefault();
    setQuery("");
  }

  return (
    <section className={clsx("card", "tone-${n % 12}", { open: isOpen })}>
      <header onClick={() => setOpen(!isOpen)}>
        <Icon size={${16 + (n % 9)}} />
        <h2>{title} ${n}</h2>
        {count > ${n} && <span className="badge">{count}</span>}
      </header>
      <form hidden={!isOpen} onSubmit={clear}>
        <label htmlFor="query-${n}">Search in card ${n}</label>
        <input id="query-${n}" type="search" value={query} onChange={(event) => setQuery(event.target.value)} />
      </form>
      <ul>
        {shown.map((item) => (
          <li key={item.id} onClick={() => add(item)}>
            <strong>{item.name}</strong> <em>{formatPrice(item.price)}</em>
          </li>
        ))}
      </ul>
      <footer>
        <Link to="/cards/${n}">Total: {formatPrice(total)}</Link> {String(describe(new Date(2020, 0, ${n % 28})))}
      </footer>
    </section>
  );
}
`;

const range = (count, from = 0) => Array.from({ length: count }, (_, index) => from + index);
const lines = (items, line) => items.map(line).join("\n");

/** Pages of 25 cards each, behind a router. */
export function reactApp(dir, cards) {
  const pages = range(Math.ceil(cards / PER_PAGE));
  const cardsOf = (page) => range(Math.min(PER_PAGE, cards - page * PER_PAGE), page * PER_PAGE);
  const page = (n) => `import { items } from "../../basket";
${lines(cardsOf(n), (it) => `import { Card${it} } from "./Card${it}";`)}

export default function Page${n}() {
  return (
    <main>
${lines(cardsOf(n), (it) => `      <Card${it} title="Card" items={items} />`)}
    </main>
  );
}
`;
  write(dir, {
    "package.json": { name: "app", version: "1.0.0", type: "module", dependencies: { react: "*" } },
    "nbob-config.json": { project: { entries: ["index.html"] }, "make:fingerprint": { files: ["**/*"] } },
    "vite.config.js": 'import react from "@vitejs/plugin-react";\nexport default { plugins: [react()] };\n',
    "tsconfig.json": { compilerOptions: { target: "esnext", jsx: "react-jsx", verbatimModuleSyntax: true } },
    "index.html":
      '<!doctype html><title>Cards</title><div id="app"></div><script type="module" src="/src/main.tsx"></script>',
    "src/main.tsx": `import { createRoot } from "react-dom/client";
import { BrowserRouter, Route, Routes } from "react-router";
${lines(pages, (n) => `import Page${n} from "./pages/page${n}/Page";`)}

createRoot(document.getElementById("app")!).render(
  <BrowserRouter>
    <Routes>
${lines(pages, (n) => `      <Route path="/${n || ""}" element={<Page${n} />} />`)}
    </Routes>
  </BrowserRouter>,
);
`,
    "src/basket.ts": `import { create } from "zustand";

export interface Item { id: number; name: string; price: number }
export const items: Item[] = ["Nut", "Bolt", "Washer"].map((name, id) => ({ id, name, price: id + 0.5 }));
export const formatPrice = (price: number): string => \`€\${price.toFixed(2)}\`;
export const useBasket = create<{ count: number; add(item: Item): void }>((set) => ({
  count: 0,
  add: () => set(({ count }) => ({ count: count + 1 })),
}));
`,
    ...Object.fromEntries(pages.map((n) => [`src/pages/page${n}/Page.tsx`, page(n)])),
    ...Object.fromEntries(range(cards).map((n) => [`src/pages/page${Math.floor(n / PER_PAGE)}/Card${n}.tsx`, card(n)])),
  });
  return dir;
}

export default async function (kit) {
  const count = kit.small ? 50 : 500;
  const create = (dir) => reactApp(dir, count);
  const { columns, rows, cold, edited, peaks } = await besideVite(kit, "react", create, "src/pages/page0/Card7.tsx");
  const large = await coldRun(kit, "nBob", reactApp(kit.folder("react-large"), count * 10));
  return {
    title: `React: ${count} components on react-dom, react-router, zustand, date-fns, lucide-react and clsx`,
    columns,
    rows: [
      ...rows,
      [`cold, ${count * 10} components`, ms(large.ms), "", `${times(large.ms / cold.nBob)} the time of ${count}`],
      [
        `peak memory, ${count * 10} components`,
        mb(large.peak),
        "",
        `${times(large.peak / peaks.nBob)} that of ${count}`,
      ],
    ],
    chart: { title: "React, one component edited", bars: edited },
  };
}
