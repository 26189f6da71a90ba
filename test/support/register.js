// Unlike `--import tsx`, this also lets worker threads load TypeScript on Node 20.
import { register } from "tsx/esm/api";

register();
