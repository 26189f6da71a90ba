// Catches the errors that bad input should cause.
import * as assert from "uvu/assert";
import { InputError } from "../../src/errors.js";

export const rejection = (promise) =>
  promise.then(
    () => ({ message: "It was accepted." }),
    (error) => error,
  );

/** The message of the InputError that an action must throw. */
export async function refusal(action) {
  const error = await rejection(Promise.resolve().then(action));
  assert.instance(error, InputError, `expected a refusal, but got: ${error.stack ?? error.message}`);
  return error.message;
}

/** Each part is some text or a pattern that the message must contain. */
export async function refuses(action, ...parts) {
  const message = await refusal(action);
  for (const part of parts) assert.match(message, part, `${part} is not in: ${message}`);
}
