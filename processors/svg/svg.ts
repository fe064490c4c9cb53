import { defineProcessor } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const minifier = lazy(() => import("./minify-svg.ts"));

/** Minifies SVG images. Their ids and `viewBox` stay, since pages and other images may refer to them. */
export default defineProcessor({
  engines: ["svgo"],
  cost: 4,
  each: async (file, context) => (await minifier()).minifySvg(file, context),
});
