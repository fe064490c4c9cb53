import { isAbsolute } from "node:path";
import type { Plugin } from "rolldown";
import type { Build } from "../build.ts";

export const ASSET =
  /\.(png|jpe?g|gif|webp|avif|svg|ico|bmp|woff2?|[ot]tf|eot|mp[34]|webm|ogg|wav|flac|pdf|wasm|glb|gltf|txt)$/i;

/** Importing a picture, a font or the like gives its URL. */
export const assets = (build: Build): Plugin => ({
  name: "nbob:assets",
  load: {
    filter: { id: ASSET },
    handler(id) {
      const file = isAbsolute(id) && build.context.readSync(id);
      if (!file) return null;
      const url = JSON.stringify(build.addAsset(file));
      return { code: `export default /* @__PURE__ */ new URL(${url}, import.meta.url).href;`, moduleType: "js" };
    },
  },
});
