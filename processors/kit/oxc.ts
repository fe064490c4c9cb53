// What nBob uses of the bundler's parser and transformer. The build makes this a file of its own, so that it loads late.
export { parseSync, transform, transformSync } from "rolldown/utils";
