import type { ActionContext } from "../../lib/processor.ts";
import { liesInside } from "../kit/paths.ts";
import { apiModule } from "./api-module.ts";
import type { ApiOptions, Resource } from "./options.ts";
import { fetchJson } from "./fetch-json.ts";

type ApiContext = ActionContext<ApiOptions>;
type Render = (reply: unknown, resource: Resource) => string;

/** The built-in templates, and the object whose `define` each one calls. */
const LOADERS = new Map([
  ["playtotv-define", "playtotv"],
  ["em-define", "em"],
]);
const CONCURRENT_REQUESTS = 6;

export async function updateApi(context: ApiContext): Promise<void> {
  const { resources, timeout } = context.options;
  if (resources.length === 0) return context.log("debug", "no resources are listed");
  const base = baseUrl(context);
  const render = await rendererFor(context);
  if (!checkResources(context) || !base || !render) return;

  const queue = [...resources];
  const results = new Map<Resource, string | Error>();
  const drain = async (): Promise<void> => {
    for (let resource; (resource = queue.shift());) {
      try {
        results.set(resource, render(await fetchJson(urlOf(resource, base), timeout, context.signal), resource));
      } catch (error) {
        context.signal.throwIfAborted();
        results.set(resource, error as Error);
      }
      context.progress(results.size, resources.length);
    }
  };
  await Promise.all(Array.from({ length: CONCURRENT_REQUESTS }, drain));

  const untouched = resources.filter((resource) => {
    const result = results.get(resource)!;
    if (typeof result === "string") return !context.write(resource.path, result);
    const { origin, pathname, search } = urlOf(resource, base);
    const fix = `Check ${context.command}.url, and the class ${resource.class}.`;
    context.error(`${resource.path} is not updated: ${result.message}`, { notes: [origin + pathname + search], fix });
    return false;
  });
  if (untouched.length === resources.length) context.report("up to date");
}

function baseUrl({ options: { url, host }, command, error }: ApiContext): URL | undefined {
  const given = url ?? host;
  const base = given ? URL.parse(given.includes("://") ? given : `http://${given}`) : null;
  if (base && /^https?:$/.test(base.protocol)) return base;
  const fix = `Set it like this: "${command}": { "url": "https://api.example.com" }`;
  return void error(`${command}.url is ${given ? "no http or https address" : "not set"}`, { fix });
}

function urlOf(resource: Resource, base: URL): URL {
  const url = new URL(base);
  url.pathname = `${base.pathname.replace(/\/$/, "")}/tester/`;
  url.searchParams.set("raw", "1");
  url.searchParams.set("resourceClass", resource.class);
  return url;
}

function checkResources({ options: { resources, template }, dir, error }: ApiContext): boolean {
  const faultOf = ({ path, moduleName }: Resource, index: number): string | undefined => {
    if (!liesInside(dir, path)) return "lies outside the project";
    if (resources.findIndex((other) => other.path === path) < index) return "is listed twice";
    return LOADERS.has(template) && !moduleName ? "has no moduleName" : undefined;
  };
  const faulty = resources.filter((resource, index) => {
    const fault = faultOf(resource, index);
    const fix = "Give each resource a path of its own in the project, a class and a moduleName.";
    if (fault) error(`The resource ${resource.path} ${fault}`, { fix });
    return fault;
  });
  return faulty.length === 0;
}

async function rendererFor({ options: { template }, read, error }: ApiContext): Promise<Render | undefined> {
  const loader = LOADERS.get(template);
  if (loader) return (reply, resource) => apiModule(reply, resource, loader);
  const file = await read(template);
  const fix = `Name a Handlebars file by its path in the project, or one of ${[...LOADERS.keys()].join(", ")}.`;
  if (!file) return void error(`There is no template ${template}`, { fix });

  const handlebars = (await import("handlebars")).default.create();
  try {
    handlebars.parse(file.text);
  } catch (thrown) {
    const lines = (thrown as Error).message.split("\n");
    const line = (thrown as { lineNumber?: number }).lineNumber ?? Number(/line (\d+)/.exec(lines[0]!)?.[1] ?? 1);
    return void error(`The template cannot be parsed: ${lines.at(-1)}`, { path: file.path, line });
  }
  handlebars.registerHelper("json", (value: unknown) => JSON.stringify(value));
  // The result is code, where HTML's entities would be wrong.
  const render = handlebars.compile(file.text, { noEscape: true });
  return (reply, resource) => {
    const isObject = typeof reply === "object" && !Array.isArray(reply);
    return render(isObject ? { ...resource, ...reply } : reply, { data: { resource } });
  };
}
