// Every backend against the exact posterior over 73 candidates for Glasgow in 2010.
import { printTable } from "../bench/measure.js";
import { clusters, readTable } from "../src/index.js";
import { glasgow2010, totalVariation } from "../test/support/glasgow.js";
import "../test/support/gpu.js";
import { referenceJson, referencePath } from "../test/support/reference.js";

const RUNS = [
  ["wasm", 1],
  ["wasm", 4],
  ["webgpu", 1],
  ["tfjs", 1],
] as const;

export async function validate(): Promise<boolean> {
  const exact = referenceJson("exact-candidates-glasgow-2010.json").probability;
  const inputs = {
    ...(await glasgow2010()),
    candidates: await readTable(referencePath("candidates-glasgow-2010.csv")),
  };
  const rows = [];
  for (const [backend, temperatures] of RUNS) {
    const { candidates, converged, device } = await clusters({ ...inputs, backend, temperatures });
    const distance = totalVariation(
      candidates.map(({ probability }) => probability),
      candidates.map(({ candidate }) => exact[candidate]),
    );
    rows.push([`${backend}${device ? ` (${device})` : ""}`, temperatures, converged ? "yes" : "NO", distance]);
  }
  printTable(
    "Distance from the exact posterior (limit 0.05)",
    ["Backend", "Temperatures", "Converged", "Total variation"],
    rows,
  );
  return rows.every(([, , converged, distance]) => converged === "yes" && distance < 0.05);
}
