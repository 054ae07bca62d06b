import { distance } from 'fastest-levenshtein';

export const EXIT = { done: 0, refused: 1, usage: 2, cancelled: 130 } as const;

/** An error for a person to read: it names the rule, the value and the way out. */
export class Refusal extends Error {
  readonly exitCode: number = EXIT.refused;
}

export class UsageError extends Refusal {
  override readonly exitCode: number = EXIT.usage;
}

export class Cancelled extends Refusal {
  override readonly exitCode: number = EXIT.cancelled;

  constructor() {
    super('Cancelled. Nothing was written.');
  }
}

/** Shows a value in a message, cut short and with its control characters made visible. */
export function quote(value: string): string {
  return JSON.stringify(value.length > 80 ? `${value.slice(0, 77)}...` : value);
}

export function nearest(typed: string, known: readonly string[]): string {
  const word = typed.slice(0, 80).toLowerCase();
  const cost = (candidate: string): number =>
    word.length > 1 && candidate.toLowerCase().startsWith(word)
      ? 0
      : distance(word, candidate.toLowerCase());
  return known.reduce((best, candidate) => (cost(candidate) < cost(best) ? candidate : best));
}

export function oneOf<T extends string>(what: string, typed: string, known: readonly T[]): T {
  const found = known.find((candidate) => candidate === typed);
  if (found) return found;
  throw new UsageError(
    `Unknown ${what} ${quote(typed)}. Did you mean "${nearest(typed, known)}"?\n` +
      `Choose from: ${known.join(', ')}`,
  );
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** "no space left on device", out of "ENOSPC: no space left on device, write". */
export function systemReason(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}
