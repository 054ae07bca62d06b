import type { Key } from 'node:readline';
import { fitted, paint, screenSize } from '../terminal.ts';
import { isEnter, type Line, type LinePrompt } from './line-prompt.ts';

type Row = [value: string, summary: string];

export interface PickerOptions {
  message: string;
  listed: Row[];
  /** Rows that only a search brings up. */
  unlisted: Row[];
  /** Examples of what else may be typed. */
  examples: string;
  /** What is wrong with a list, as rows to show. */
  problemsOf(list: string): string[];
}

/** A list to tick and to search, which also takes whatever is typed. Its answer has commas. */
export function picker(options: PickerOptions): LinePrompt {
  const { message, listed, unlisted, examples, problemsOf } = options;
  let ticked: string[] = [];
  let problems: string[] = [];
  let place = 0;
  let afterComma = false;

  /** What Enter should take comes first: the very name, a name that begins so, or the text. */
  const rowsFor = (search: string): Row[] => {
    const own = ticked.filter((value) => !listed.some(([known]) => known === value));
    const shown = [...listed, ...own.map((value): Row => [value, ''])];
    const text = search.trim();
    if (text === '') return shown;
    const all = [...shown, ...unlisted.filter(([value]) => !shown.some(([one]) => one === value))];
    const exact = all.filter(([value]) => value === text);
    const begun = all.filter(([value]) => value !== text && value.startsWith(text));
    const mentions = (row: Row): boolean =>
      !row[0].startsWith(text) && row.join(' ').toLowerCase().includes(text.toLowerCase());
    const typed: Row[] = exact.length > 0 ? [] : [[text, 'as typed']];
    return [...exact, ...begun, ...typed, ...all.filter(mentions)];
  };

  const tick = (value: string, line: Line): boolean => {
    const wanted = [...new Set([...ticked, value])];
    problems = problemsOf(wanted.join(','));
    if (problems.length > 0) return false;
    ticked = wanted;
    line.replace('');
    place = rowsFor('').findIndex(([one]) => one === value);
    return true;
  };

  const press = (key: Key, line: Line): { answer: string } | boolean => {
    const rows = rowsFor(line.text);
    const text = line.text.trim();
    const followsComma = afterComma;
    afterComma = key.sequence === ',';
    const [value = ''] = rows[place] ?? [];
    const isPath = /^[./]/.test(text);
    problems = [];
    if (isEnter(key)) return text === '' || tick(value, line) ? { answer: ticked.join(',') } : true;
    if (key.name === 'up' || key.name === 'down') {
      place = (place + rows.length + (key.name === 'up' ? -1 : 1)) % rows.length;
    } else if (key.sequence === ',' || (key.name === 'space' && followsComma)) {
      if (text !== '') tick(text, line);
    } else if (key.name === 'tab' || (key.name === 'space' && !isPath)) {
      if (text !== '' || !ticked.includes(value)) tick(value, line);
      else ticked = ticked.filter((one) => one !== value);
      place = Math.min(place, rowsFor(line.text).length - 1);
    } else {
      place = 0;
      return false;
    }
    return true;
  };

  const below = (search: string): string[] => {
    const rows = rowsFor(search);
    const room = Math.max(1, Math.min(15, screenSize().rows - 5 - 2 * problems.length));
    const first = Math.max(0, place - room + 1);
    const width = Math.min(24, Math.max(...rows.map(([value]) => value.length)));
    const list = rows.slice(first, first + room).map(([value, summary], index) => {
      const isHere = first + index === place;
      const box = ticked.includes(value) ? '[x]' : '[ ]';
      const row = fitted(`${isHere ? '❯' : ' '} ${box} ${value.padEnd(width)}  ${summary}`);
      return isHere ? paint('cyan', row) : row;
    });
    const hint = `  Space ticks, Enter goes on. Others: ${examples}`;
    return [...list, ...(problems.length > 0 ? problems : [paint('gray', fitted(hint))])];
  };

  return { message, placeholder: 'type to search, or to name another', below, press };
}
