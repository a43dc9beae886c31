/** Bad input: the message names the cause and the mend. The command line exits with 2. */
export class InputError extends Error {
  override readonly name: string = "InputError";
}

/** A check or a run that failed on good input. The command line exits with 1. */
export class RunError extends Error {
  override readonly name: string = "RunError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** An error as plain data: threads and processes lose its class on the way. */
export interface PackedError {
  readonly input: boolean;
  readonly message: string;
}

export function packError(error: unknown): PackedError {
  return { input: error instanceof InputError, message: messageOf(error) };
}

export function unpackError({ input, message }: PackedError): InputError | RunError {
  return input ? new InputError(message) : new RunError(message);
}
