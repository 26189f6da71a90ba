// Between probabilities and log odds.

export const logit = (probability: number): number => Math.log(probability / (1 - probability));

export const expit = (logOdds: number): number => 1 / (1 + Math.exp(-logOdds));
