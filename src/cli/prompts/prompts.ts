import { Cancelled, Refusal } from '../../errors.ts';
import { fitted, paint, screenSize, usesColour } from '../terminal.ts';
import { askLine, isEnter } from './line-prompt.ts';
import { type PickerOptions, picker } from './picker.ts';

type Check = (answer: string) => void;

function problemsOf(check: Check, answer: string): string[] {
  try {
    check(answer);
    return [];
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const rows = error.message.replace(/ +--name /, ' ').split('\n');
    return rows.map((row) => paint('red', `  ${row}`));
  }
}

/** Asks until `check` does not refuse the answer. */
export function askText(message: string, initial: string, check: Check): Promise<string> {
  let problems: string[] = [];
  return askLine({
    message,
    placeholder: initial,
    below: () => problems,
    press(key, line) {
      if (key.name === 'tab' && line.text === '') line.replace(initial);
      const answer = line.text || initial;
      problems = isEnter(key) ? problemsOf(check, answer) : [];
      return isEnter(key) && (problems.length > 0 || { answer });
    },
  });
}

/** Asks for any number of values, and gives them with commas between. */
export function askList(options: Omit<PickerOptions, 'problemsOf'>, check: Check): Promise<string> {
  return askLine(picker({ ...options, problemsOf: (list) => problemsOf(check, list) }));
}

interface Select {
  done?: boolean;
  selection: { title: string; value: string };
}

export async function askChoice<T extends string>(
  message: string,
  choices: [T, string][],
): Promise<T> {
  // The library's colours do not know NO_COLOR, and read this variable when they load.
  if (!usesColour()) process.env.NODE_DISABLE_COLORS = '1';
  const { default: prompts } = await import('prompts');
  const width = Math.max(...choices.map(([value]) => value.length));
  const question = {
    type: 'select',
    name: 'answer',
    message,
    choices: choices.map(([value, summary]) => ({
      title: fitted(`${value.padEnd(width)}  ${summary}`, 4),
      value,
    })),
    optionsPerPage: Math.max(3, screenSize().rows - 3),
    onRender(this: Select): void {
      if (this.done) this.selection.title = this.selection.value;
    },
  } as const;
  return new Promise((resolve, reject) => {
    // The library never settles at the end of input, and takes Escape for an answer.
    const cancel = (): void => reject(new Cancelled());
    const onKey = (_text: string, key?: { name?: string }): void => {
      if (key?.name === 'escape') cancel();
    };
    process.stdin.on('end', cancel).on('error', cancel).on('keypress', onKey);
    prompts(question, { onCancel: cancel }).then(({ answer }) => {
      process.stdin.off('end', cancel).off('error', cancel).off('keypress', onKey);
      resolve(answer);
    }, reject);
  });
}
