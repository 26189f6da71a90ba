/** A fault in the user's data or options. Its message names the place and the fix; the command exits with status 2. */
export class InputError extends Error {
  override readonly name = "InputError";
}
