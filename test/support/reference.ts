// The reference data sets and results, which are not part of this repository.
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "uvu";

const root = process.env.AREALIS_REFERENCE;

/** A test that needs the reference folder. It is reported as skipped where AREALIS_REFERENCE is unset. */
export const referenceTest = root ? test : test.skip;

export const dataPath = (name) => resolve(join(root, "data", name));
export const referencePath = (name) => resolve(join(root, "reference", name));
export const referenceJson = (name) => JSON.parse(readFileSync(referencePath(name), "utf8"));
