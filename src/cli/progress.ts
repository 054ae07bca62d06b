import { fitted, isTerminal, paint, screenSize } from './terminal.ts';

/** Shows these rows in place of the last ones. */
export type Show = (...rows: string[]) => void;

/** Lends a few rows at the foot of a terminal, which are gone afterwards. A pipe gets nothing. */
export async function withProgress<T>(work: (show: Show) => Promise<T>): Promise<T> {
  if (!isTerminal(1) || process.env.TERM === 'dumb') return work(() => {});
  // The terminal may go, and then nothing can be drawn on it.
  process.stdout.on('error', () => {});
  let height = 0;
  const show: Show = (...rows) => {
    const shown = rows.slice(0, screenSize().rows - 1);
    const up = height > 0 ? `\x1b[${height}A` : '';
    const text = shown.map((row) => `${paint('gray', fitted(row))}\n`).join('');
    process.stdout.write(`\r${up}\x1b[J${text}`);
    height = shown.length;
  };
  try {
    return await work(show);
  } finally {
    show();
  }
}
