// The models on the whole graph that can be asked for by name.
import { fullMask } from "../spatial/graph.js";
import type { Dataset } from "./dataset.js";
import type { LatentModel } from "./model.js";
import type { Priors } from "./priors.js";
import { regression } from "./regression.js";
import { autoregressiveModel, separateModel } from "./spacetime.js";
import { overAreas, type Rho, spatialModel } from "./spatial.js";
import { EFFECTS, type EffectKind } from "./terms/library.js";

export const PRESET_NAMES = [
  "leroux",
  "bym",
  "bym2",
  "icar",
  "proper",
  "besag",
  "dean",
  "iid",
  "none",
  "st-ar1",
  "st-ar2",
  "napier",
] as const;
export type PresetName = (typeof PRESET_NAMES)[number];

interface Preset {
  readonly leastPeriods: number;
  build(dataset: Dataset, rho: Rho, priors: Priors): LatentModel;
}

const whole = ({ graph }: Dataset) => [fullMask(graph)];

/** One effect of the library, on the areas. */
const onAreas = (kind: EffectKind): Preset => ({
  leastPeriods: 1,
  build: (dataset, rho, priors) =>
    regression(
      dataset,
      priors,
      EFFECTS[kind]({ ...overAreas(dataset, priors), rho: rho === "estimate" ? undefined : rho }),
    ),
});

export const PRESETS: Record<PresetName, Preset> = {
  leroux: { leastPeriods: 1, build: (dataset, rho, priors) => spatialModel(dataset, whole(dataset), rho, priors) },
  bym: onAreas("bym"),
  bym2: onAreas("bym2"),
  icar: onAreas("icar"),
  proper: onAreas("proper"),
  besag: onAreas("besag"),
  dean: onAreas("dean"),
  iid: onAreas("iid"),
  none: { leastPeriods: 1, build: (dataset, _, priors) => regression(dataset, priors, []) },
  "st-ar1": {
    leastPeriods: 2,
    build: (dataset, rho, priors) => autoregressiveModel(dataset, whole(dataset), rho, priors, 1),
  },
  "st-ar2": {
    leastPeriods: 3,
    build: (dataset, rho, priors) => autoregressiveModel(dataset, whole(dataset), rho, priors, 2),
  },
  napier: { leastPeriods: 2, build: (dataset, rho, priors) => separateModel(dataset, [whole(dataset)], rho, priors) },
};
