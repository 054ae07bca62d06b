import type { Located } from '../../record/examples/request.ts';
import type { Listing, Remark, Tested } from '../../record/examples/trial.ts';
import { countsTable, section } from './recorded.ts';

const LONGEST_IN_A_REMARK = 60;

/** What is agreed to is shown whole. */
function exampleLine({ file, example }: Located): string {
  return `${file}:${example.line}: ${example.text.replaceAll('\n', '\n    ')}`;
}

function remarkLine({ file, example, problem }: Remark): string {
  const [first = '', ...more] = example.text.split('\n');
  const isCut = more.length > 0 || first.length > LONGEST_IN_A_REMARK;
  const text = isCut ? `${first.slice(0, LONGEST_IN_A_REMARK).replace(/\s*\\?$/, '')} ...` : first;
  return `${file}:${example.line}: ${text}\n      ${problem}`;
}

export function refusedText({ refused }: Listing): string {
  return section('These are not run:', refused.map(remarkLine));
}

export function toRunText({ toRun }: Listing): string {
  return (
    `${section('These examples are to be run:', toRun.map(exampleLine))}\n\n` +
    'They run for real, and twice, in a scratch folder. They may change whatever the\n' +
    "application's settings lead to, such as a database."
  );
}

export function testedText(tested: Tested[], { toRun }: Listing): string[] {
  const rows = tested.map(({ document, tests }) => [
    document.file,
    `${toRun.filter(({ file }) => file === document.file).length}`,
    `${tests}`,
  ]);
  return [
    countsTable([['File', 'Examples', 'Asserted'], ...rows]),
    section('Without an assertion:', tested.flatMap(({ notes }) => notes).map(remarkLine)),
    section('Findings:', tested.flatMap(({ findings }) => findings).map(remarkLine)),
  ];
}
