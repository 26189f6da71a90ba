// Reads priors written as `name=distribution(a, b)`, and hands them to the parameters that a model has.
import { InputError } from "../errors.js";
import type { NormalPrior, ProportionPrior, VariancePrior } from "./hyperparameter.js";

type Prior = NormalPrior | VariancePrior | ProportionPrior;

interface Distribution {
  readonly usage: string;
  /** Undefined when the arguments are out of range. */
  make(first: number, second: number): Prior | undefined;
}

const DISTRIBUTIONS: Record<Prior["name"], Distribution> = {
  normal: {
    usage: "normal(mean, sd) with sd above 0",
    make: (mean, sd) => (sd > 0 ? { name: "normal", mean, sd } : undefined),
  },
  "inverse-gamma": {
    usage: "inverse-gamma(shape, scale) with both above 0",
    make: (shape, scale) => (shape > 0 && scale > 0 ? { name: "inverse-gamma", shape, scale } : undefined),
  },
  uniform: {
    usage: "uniform(lower, upper) with 0 <= lower < upper <= 1",
    make: (lower, upper) => (lower >= 0 && lower < upper && upper <= 1 ? { name: "uniform", lower, upper } : undefined),
  },
  beta: {
    usage: "beta(a, b) with both above 0",
    make: (first, second) => (first > 0 && second > 0 ? { name: "beta", first, second } : undefined),
  },
};

function parse(text: string): [string, Prior] {
  const refuse = (reason: string) => new InputError(`--prior "${text}": ${reason}.`);
  // A coefficient's name may hold an equals sign; a distribution cannot.
  const split = text.lastIndexOf("=");
  const call = /^([^(]*)\(([^()]*)\)$/.exec(text.slice(split + 1).trim());
  if (split < 1 || !call) throw refuse('write it as name=distribution(a, b), such as "tau2=inverse-gamma(1, 0.01)"');
  const wanted = call[1].trim().toLowerCase();
  const distribution = Object.entries(DISTRIBUTIONS).find(([name]) => name === wanted)?.[1];
  if (!distribution) throw refuse(`"${wanted}" is not a distribution. Use ${Object.keys(DISTRIBUTIONS).join(", ")}`);
  const values = call[2].split(",").map((part) => (part.trim() === "" ? Number.NaN : Number(part)));
  const prior = values.length === 2 && values.every(Number.isFinite) && distribution.make(values[0], values[1]);
  if (!prior) throw refuse(`write ${distribution.usage}`);
  return [text.slice(0, split).trim(), prior];
}

/** The user's priors, over the defaults. A parameter takes the prior under its own name, or else its group's. */
export class Priors {
  private readonly given = new Map<string, Prior>();
  private readonly asked = new Set<string>();
  /** The prior that each parameter got, in the syntax of `--prior`. */
  readonly used: Record<string, string> = {};

  constructor(texts: readonly string[] = []) {
    for (const [name, prior] of texts.map(parse)) {
      if (this.given.has(name)) throw new InputError(`--prior is given twice for ${name}. Keep one of them.`);
      this.given.set(name, prior);
    }
  }

  real(name: string, group: string): NormalPrior {
    return this.find<NormalPrior>(name, group, ["normal"], { name: "normal", mean: 0, sd: Math.sqrt(1000) });
  }

  variance(name: string, group = name): VariancePrior {
    return this.find<VariancePrior>(name, group, ["inverse-gamma"], { name: "inverse-gamma", shape: 1, scale: 0.01 });
  }

  proportion(name: string, group = name): ProportionPrior {
    return this.find<ProportionPrior>(name, group, ["uniform", "beta"], { name: "uniform", lower: 0, upper: 1 });
  }

  /** Refuses a prior that no parameter asked for. Call it once the model is built. */
  requireAllUsed(): void {
    const unused = [...this.given.keys()].find((name) => !this.asked.has(name));
    if (unused === undefined) return;
    throw new InputError(
      `--prior: this model does not estimate "${unused}". It takes priors for ${[...this.asked].join(", ")}.`,
    );
  }

  private find<Kind extends Prior>(
    name: string,
    group: string,
    allowed: readonly Kind["name"][],
    fallback: Kind,
  ): Kind {
    this.asked.add(group).add(name);
    const prior = this.given.get(name) ?? this.given.get(group) ?? fallback;
    const fits = (candidate: Prior): candidate is Kind => allowed.includes(candidate.name);
    if (!fits(prior)) {
      const usages = allowed.map((kind) => DISTRIBUTIONS[kind].usage).join(", or ");
      throw new InputError(`--prior: ${name} cannot have a ${prior.name} prior. Use ${usages}.`);
    }
    const [, ...values] = Object.values(prior);
    this.used[name] = `${prior.name}(${values.join(", ")})`;
    return prior;
  }
}
