import type { Recorded, Recording } from '../../record/search.ts';
import { printable } from '../commands/own-template.ts';
import { paint } from '../terminal.ts';

/** A table whose first column holds names, and whose others hold numbers. */
export function countsTable([head = [], ...rows]: string[][]): string {
  const widths = head.map((_, at) =>
    Math.max(...[head, ...rows].map((row) => row[at]?.length ?? 0)),
  );
  const line = (row: string[]): string =>
    row
      .map((cell, at) => (at === 0 ? cell.padEnd(widths[0] ?? 0) : cell.padStart(widths[at] ?? 0)))
      .join('  ');
  return [paint('bold', line(head)), ...rows.map(line)].map((row) => `  ${row}`).join('\n');
}

/** Nothing, where there are no lines. They may quote the user's code, and so hold any character. */
export function section(heading: string, lines: string[]): string {
  if (lines.length === 0) return '';
  return [paint('bold', heading), ...lines.map((line) => `  ${printable(line)}`)].join('\n');
}

function coverage({ covered, lines }: Recorded): string {
  if (lines === 0) return '-';
  return `${covered} of ${lines}  ${`${Math.floor((100 * covered) / lines)}%`.padStart(4)}`;
}

export function recordingsText(recordings: Recording[]): string[] {
  const rows = recordings.map((one) =>
    one.event === 'recorded' ? [one.module, `${one.tests}`, coverage(one)] : [one.module, '0', '-'],
  );
  const untested = recordings.flatMap((one) =>
    one.event === 'recorded'
      ? one.untested.map((entry) => `${one.module}:${entry.function} ${entry.reason}`)
      : `${one.module} ${one.reason}`,
  );
  const findings = recordings
    .flatMap((one) => (one.event === 'recorded' ? one.findings : []))
    .map(({ call, problem }) => `${call} ${problem}`);
  return [
    countsTable([['Module', 'Tests', 'Lines covered'], ...rows]),
    section('Without a test:', untested),
    section('Findings, on arguments that the -spec allows:', findings),
  ];
}
