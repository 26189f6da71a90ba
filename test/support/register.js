// Lets Node load TypeScript, in worker threads too, which `--import tsx` does not on Node 20.
// npm's scripts build first, so under them the source is taken from the build: that is what users run, and it is faster.
import { register as registerHooks } from "node:module";
import { register } from "tsx/esm/api";

register();
if (["test", "bench", "validate", "fixtures"].includes(process.env.npm_lifecycle_event))
  registerHooks("./use-build.js", import.meta.url);
