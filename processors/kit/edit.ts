// Changes text and keeps its source map right. The code is the core's, which also gives it to custom processors.
export { applyEdits, type Edit, editFile, identityMap, type Mapped } from "../../lib/processor.ts";
