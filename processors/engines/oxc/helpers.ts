import { build } from "rolldown";
import type { Edit } from "../../kit/edit.ts";

const bundles = new Map<string, Promise<string>>();
const DIRECTIVES = /^(?:#!.*\n)?(?:(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*"use \w+";\n)*/;

/** The edits that put the helpers which lowered code calls at its top, in a variable of its own. */
export async function inlineHelpers(code: string, names: string[], variable: string): Promise<Edit[]> {
  const key = names.join();
  if (!bundles.has(key)) bundles.set(key, bundleHelpers(names));
  const top = DIRECTIVES.exec(code)![0].length;
  const calls = [...code.matchAll(new RegExp(String.raw`\bbabelHelpers(?=\.(?:${names.join("|")})\b)`, "g"))];
  return [
    { start: top, end: top, text: `var ${variable} = ${await bundles.get(key)};\n` },
    ...calls.map(({ 0: name, index }) => ({ start: index, end: index + name.length, text: variable })),
  ];
}

/** The bundler has Oxc's helpers built in. Gives an expression whose value is an object of them. */
async function bundleHelpers(names: string[]): Promise<string> {
  const imports = names.map((name) => `import ${name} from "@oxc-project/runtime/helpers/esm/${name}";`);
  const entry = `${imports.join("")} $helpers({ ${names.join(", ")} });`;
  const { output } = await build({
    input: "helpers",
    write: false,
    tsconfig: false,
    transform: { target: "es2015" },
    plugins: [
      {
        name: "helpers",
        resolveId: (id) => (id === "helpers" ? "\0helpers" : null),
        load: (id) => (id === "\0helpers" ? entry : null),
      },
    ],
    output: { minify: true, comments: false },
  });
  return `(function(h){function $helpers(o){h=o}${output[0].code.trim()};return h})()`;
}
