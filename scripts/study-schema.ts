// Rewrites configs/study.schema.json from the registry. Run it with npm run schema.
import { writeFileSync } from "node:fs";
import { publishedSchema } from "../src/study/schema.js";

writeFileSync(
  new URL("../configs/study.schema.json", import.meta.url),
  `${JSON.stringify(publishedSchema(), null, 2)}\n`,
);
