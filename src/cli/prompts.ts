import type { PromptObject } from 'prompts';
import { Cancelled, Refusal } from '../errors.ts';
import { usesColour } from './terminal.ts';

async function ask(
  question: Omit<PromptObject, 'name'> & { optionsPerPage?: number },
): Promise<string> {
  // The library's colours do not know NO_COLOR, and read this variable when they load.
  if (!usesColour()) process.env.NODE_DISABLE_COLORS = '1';
  const { default: prompts } = await import('prompts');
  return new Promise((resolve, reject) => {
    // The library never settles at the end of input, and takes Escape for an answer.
    const cancel = (): void => reject(new Cancelled());
    const onKey = (_text: string, key?: { name?: string }): void => {
      if (key?.name === 'escape') cancel();
    };
    process.stdin.on('end', cancel).on('error', cancel).on('keypress', onKey);
    prompts({ ...question, name: 'answer' }, { onCancel: cancel }).then(({ answer }) => {
      process.stdin.off('end', cancel).off('error', cancel).off('keypress', onKey);
      resolve(answer);
    }, reject);
  });
}

/** Asks until `check` does not refuse the answer. */
export function askText(
  message: string,
  initial: string,
  check: (answer: string) => void,
): Promise<string> {
  const validate = (answer: string): true | string => {
    try {
      check(answer);
      return true;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return error.message.replace(/ +--name /, ' ');
    }
  };
  return ask({ type: 'text', message, initial, validate });
}

export function askChoice<T extends string>(message: string, choices: [T, string][]): Promise<T> {
  const width = Math.max(...choices.map(([value]) => value.length));
  return ask({
    type: 'select',
    message,
    choices: choices.map(([value, summary]) => ({
      title: `${value.padEnd(width)}  ${summary}`,
      value,
    })),
    optionsPerPage: 15,
  }) as Promise<T>;
}
