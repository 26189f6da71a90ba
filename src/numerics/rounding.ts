// Rounds numbers for messages and files.

export const significant = (value: number, digits = 3): number => Number(value.toPrecision(digits));
