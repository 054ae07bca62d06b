import { quote, UsageError } from '../errors.ts';

/** The number that --nodes gives, if it is given. */
export function nodeCount(typed: string | undefined): number | undefined {
  if (typed === undefined) return undefined;
  if (/^([2-9]|10)$/.test(typed)) return Number(typed);
  throw new UsageError(
    `--nodes takes a number from 2 to 10, but got ${quote(typed)}.\n` +
      'Leave it out for a suite on one node, or give it as:  --nodes 3',
  );
}
