// Every design and analysis that a study can name. A new kind of study is one file of `StudyParts`, listed here.

import { attrition } from "./analyses/attrition.js";
import { calibration } from "./analyses/calibration.js";
import { comparison } from "./analyses/comparison.js";
import { warning } from "./analyses/forecast.js";
import { geostat } from "./analyses/geostat.js";
import { mapping } from "./analyses/mapping.js";
import { detection } from "./analyses/outliers.js";
import { continuous } from "./designs/continuous.js";
import { doses } from "./designs/doses.js";
import { seasons } from "./designs/monthly.js";
import { singletons } from "./designs/outliers.js";
import { pairs } from "./designs/pairs.js";
import { priors } from "./designs/prior.js";
import { surfaces } from "./designs/surfaces.js";
import type { Analyser, Design, StudyParts } from "./parts.js";

const PARTS: readonly StudyParts[] = [
  surfaces,
  mapping,
  priors,
  calibration,
  singletons,
  detection,
  doses,
  attrition,
  pairs,
  comparison,
  continuous,
  geostat,
  seasons,
  warning,
];

export const DESIGNS: Readonly<Record<string, Design>> = Object.assign({}, ...PARTS.map(({ designs }) => designs));
export const ANALYSES: Readonly<Record<string, Analyser>> = Object.assign({}, ...PARTS.map(({ analyses }) => analyses));
