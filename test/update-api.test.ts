import vm from "node:vm";
import fc from "fast-check";
import { JSHINT } from "jshint";
import { expect, test } from "vitest";
import { apiModule } from "../processors/api/api-module.ts";
import { listen } from "./rig/loopback.ts";
import { createSite } from "./rig/site.ts";

const named = (...names) => names.map((name) => ({ name }));
const resource = (name) => ({ path: `src/${name}.js`, class: name, moduleName: "UserAPI", modulePackage: "api" });
const USERS = {
  restCalls: [
    {
      methodName: "save",
      path: "/users/{id}",
      type: "PUT",
      pathVariables: named("id"),
      queryVariables: [],
      requestVariable: { pojo: { fieldsData: named("age", "name") } },
    },
    { methodName: "find", path: "/users", type: "GET", pathVariables: [], queryVariables: named("q") },
  ],
};

function defined(code) {
  const modules = {};
  vm.runInNewContext(code, { playtotv: { define: (id, _, make) => (modules[id] = make()) } });
  return JSON.parse(JSON.stringify(modules));
}

test("a module describes each method, in order, and passes JSHint", async () => {
  const requests: string[][] = [];
  const { port } = await listen(({ url, headers }, response) => {
    requests.push([url!, headers.authorization!]);
    response.end(JSON.stringify(USERS));
  });
  const site = createSite({}, { "update:api": { host: `127.0.0.1:${port}`, resources: [resource("a&b")] } });
  expect((await site.ok("--dry-run", "update:api")).stdout).toContain("would write src/a&b.js");
  expect(site.has("src")).toBe(false);

  await site.ok("-o", `update:api.url=http://me:p%40ss@127.0.0.1:${port}/v2/`, "update:api");
  expect(requests).toEqual([
    ["/tester/?raw=1&resourceClass=a%26b", undefined],
    ["/v2/tester/?raw=1&resourceClass=a%26b", `Basic ${btoa("me:p@ss")}`],
  ]);
  const code = site.read("src/a&b.js");
  expect(Object.entries(defined(code)["api.UserAPI"])).toEqual([
    ["find", { label: "User.find", url: "users", queryKeys: ["q"] }],
    ["save", { label: "User.save", url: "users/{id}", type: "PUT", dataKeys: ["age", "name"] }],
  ]);
  JSHINT(code, { quotmark: "single", strict: true, undef: true }, { playtotv: false });
  expect(JSHINT.errors).toEqual([]);
});

test("any text in a reply stays text", () => {
  const pieces = fc.constantFrom("'", "\\", "\n", "\u2028", "*/", "</script>", "$&", "é", "\ud800", "a", "key");
  const text = fc.array(pieces).map((parts) => parts.join(""));
  const holds = (methodName, path, key) => {
    const reply = { restCalls: [{ methodName, path, queryVariables: named(key) }] };
    expect(defined(apiModule(reply, resource("a"), "playtotv"))).toEqual({
      "api.UserAPI": { [methodName]: { label: `User.${methodName}`, url: path, queryKeys: [key] } },
    });
  };
  fc.assert(fc.property(text, text, text, holds), { seed: 1 });
});

test("every bad reply is reported, and leaves the old module", async () => {
  const replies = {
    good: (response) => response.end(JSON.stringify(USERS)),
    page: (response) => response.end("<html>Log in"),
    down: (response) => response.writeHead(503).end(),
    empty: (response) => response.end("null"),
    partial: (response) => response.end('{"restCalls":[{"methodName":"a"}]}'),
    cut: (response) => response.write("{", () => response.destroy()),
    slow: (response) => response.write("{"),
  };
  const { port } = await listen(({ url }, response) => replies[url!.split("=").at(-1)!](response));
  const names = Object.keys(replies);
  const site = createSite(Object.fromEntries(names.map((name) => [`src/${name}.js`, "old"])), {
    "update:api": { url: `http://me:hunter2@127.0.0.1:${port}`, timeout: 2000, resources: names.map(resource) },
  });
  const { stderr } = await site.fails(1, "update:api");
  expect(stderr).toContain('src/page.js is not updated: the reply is no JSON: "<html>Log in"');
  expect(stderr).toContain("src/down.js is not updated: the server answered 503");
  expect(stderr).toContain("src/empty.js is not updated: the reply has no list named restCalls");
  expect(stderr).toContain("src/partial.js is not updated: restCalls[0] in the reply has no valid path");
  expect(stderr).toContain("src/cut.js is not updated: the request failed");
  expect(stderr).toContain("src/slow.js is not updated: there was no reply within 2000 ms");
  expect(stderr).not.toContain("hunter2");
  expect(names.filter((name) => site.read(`src/${name}.js`) !== "old")).toEqual(["good"]);
});

test("the project's own template gets any reply, and is not published", async () => {
  const { url } = await listen((_, response) => response.end('{"title":"a<b","tags":["x"]}'));
  const config = { "update:api": { url, template: "api.hbs", resources: [{ path: "api.txt", class: "A" }] } };
  const site = createSite({ "api.hbs": "{{class}} {{title}} {{json tags}}" }, config);
  await site.ok("update:api", "make");
  expect(site.snapshot()).toEqual({ "api.txt": 'A a<b ["x"]' });

  site.write({ "api.hbs": "fine\n{{#each}" });
  expect((await site.fails(1, "update:api")).stderr).toContain("api.hbs:2");
});

test("wrong settings are refused before any request", async () => {
  const resources = [{ ...resource("a"), path: "../a.js" }, resource("b"), resource("b"), { path: "c.js", class: "c" }];
  const { stderr } = await createSite({}, { "update:api": { resources } }).fails(1, "update:api");
  for (const fault of ["url is not set", "../a.js lies outside", "b.js is listed twice", "c.js has no moduleName"]) {
    expect(stderr).toContain(fault);
  }
});
