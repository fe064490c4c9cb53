import fc from "fast-check";
import { expect, test } from "vitest";
import { banner } from "../lib/cli/serve.ts";
import { createColors } from "../lib/cli/terminal.ts";
import { contentTypeOf, isCompressible } from "../lib/files/content-type.ts";
import { addressesOf } from "../lib/server/listen.ts";
import { injectClient } from "../lib/server/send-file.ts";
import { matcherOf } from "../lib/server/route-pattern.ts";

const entry = (address, internal = false) => ({ address, internal, family: address.includes(":") ? "IPv6" : "IPv4" });
const INTERFACES = {
  lo: [entry("127.0.0.1", true)],
  docker0: [entry("172.17.0.1")],
  wlan0: [entry("fe80::1"), entry("169.254.1.1"), entry("192.168.1.5")],
} as never;

test("a LAN URL and its QR code appear only when other devices can connect", async () => {
  const everywhere = addressesOf("http", "0.0.0.0", 8080, INTERFACES);
  expect(everywhere).toEqual({
    url: "http://localhost:8080/",
    lanUrls: ["http://192.168.1.5:8080/", "http://172.17.0.1:8080/"],
  });
  expect(addressesOf("https", "192.168.1.5", 1, INTERFACES).lanUrls).toEqual(["https://192.168.1.5:1/"]);
  const loopback = addressesOf("http", "::1", 1, INTERFACES);
  expect(loopback).toEqual({ url: "http://[::1]:1/", lanUrls: [] });

  const colors = createColors(false);
  expect(await banner(everywhere, undefined, colors)).toMatch(/Network +http:\/\/192\.168\.1\.5:8080\/[^]*█ ▄▄▄▄▄ █/);
  expect((await banner(loopback, undefined, colors)).trim()).toBe("Local      http://[::1]:1/");
});

test.each([
  ["|<p>text", "utf8"],
  ["|<header>", "utf8"],
  ["\uFEFF<!DOCTYPE html>\n<!-- <head> é --><html a='>'><HEAD>\n<meta charset=utf-8>|<title>", "utf8"],
  ["<!doctype html>|<!-- never closed <head>", "utf8"],
  ["\uFEFF<!doctype html>|<p>é", "utf16le"],
] as const)("the client goes at the bar in %j", (page, encoding) => {
  expect(injectClient(Buffer.from(page.replace("|", ""), encoding), "|").toString(encoding)).toBe(page);
});

test("the client never changes a page's own bytes", () => {
  const pieces = fc.constantFrom("<!--", "-->", "<html", "<head>", ">", '"', " ", "é", "<!doctype html>", "\uFEFF");
  const holds = (parts) =>
    injectClient(Buffer.from(parts.join("")), "|")
      .toString()
      .split("|")
      .join("") === parts.join("");
  fc.assert(fc.property(fc.array(pieces), holds), { seed: 1 });
});

test.each([
  ["/api", ["/api", "/api/", "/api/x"], ["/apiary", "/x/api"]],
  ["/api/", ["/api", "/api/x"], ["/x/api/"]],
  ["/", ["/", "/x"], []],
  ["/a.b c", ["/a.b%20c"], ["/axb%20c"]],
  ["/users/:id", ["/users/7", "/users/7/"], ["/users", "/users/7/posts"]],
  ["/files/*.png", ["/files/a/b.png"], ["/files/a.png.txt"]],
  ["/\\.json$/", ["/a/b.json"], ["/a.json5"]],
  ["/^/API/i", ["/api/x"], ["/x/api"]],
])("the route %s", (pattern, matching, others) => {
  const match = matcherOf(pattern, { isTree: false });
  expect([...matching, ...others].filter(match)).toEqual(matching);
});

test.each([
  ["a.mjs", "text/javascript; charset=utf-8", true],
  ["a.js.map", "application/json; charset=utf-8", true],
  ["a.webmanifest", "application/manifest+json; charset=utf-8", true],
  ["A.SVG", "image/svg+xml; charset=utf-8", true],
  ["a.wasm", "application/wasm", true],
  ["favicon.ico", "image/x-icon", true],
  ["a.woff2", "font/woff2", false],
  ["a.mp4", "video/mp4", false],
  ["folder.css/html", "application/octet-stream", false],
  ["a.constructor", "application/octet-stream", false],
])("%s is %s", (path, type, compressible) => {
  expect([contentTypeOf(path), isCompressible(type)]).toEqual([type, compressible]);
});
