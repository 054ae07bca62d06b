import type { Key } from 'node:readline';
import { Cancelled } from '../../errors.ts';
import { paint, screenSize } from '../terminal.ts';

/** The line that is being typed. */
export interface Line {
  readonly text: string;
  replace(text: string): void;
}

/** A question that is answered on one line, whatever else it shows. */
export interface LinePrompt {
  message: string;
  /** Shown while the line is empty. */
  placeholder: string;
  /** The rows under the line. */
  below(text: string): string[];
  /** Gives the answer, or whether the key was taken. One that was not edits the line. */
  press(key: Key, line: Line): { answer: string } | boolean;
}

function cancels({ name, ctrl }: Key): boolean {
  return name === 'escape' || Boolean(ctrl && (name === 'c' || name === 'd'));
}

/** readline would insert control characters that it has no use for, and suspend on Ctrl-Z. */
function edits({ name, ctrl, meta, sequence = '' }: Key): boolean {
  if (ctrl || meta) return name !== 'z' && name !== 'return' && name !== 'enter';
  const moves = ['backspace', 'delete', 'left', 'right', 'home', 'end'];
  return moves.includes(name ?? '') || !/[\p{Cc}\u2028\u2029]/u.test(sequence);
}

export function isEnter({ name }: Key): boolean {
  return name === 'return' || name === 'enter';
}

/**
 * The text prompt of the library types every control key that it does not know, and can show no
 * list. So Node's readline does the editing, out of sight, and this draws it.
 */
export async function askLine(prompt: LinePrompt): Promise<string> {
  const { emitKeypressEvents } = await import('node:readline');
  const { createInterface } = await import('node:readline/promises');
  const { PassThrough } = await import('node:stream');
  const { stdin, stdout } = process;
  const hidden = Object.assign(new PassThrough().resume(), screenSize());
  const unseen = () =>
    createInterface({ input: new PassThrough(), output: hidden, terminal: true, historySize: 0 });
  const [editor, ruler] = [unseen(), unseen()];
  const placeAfter = (text: string): { rows: number; cols: number } => {
    ruler.setPrompt(text);
    return ruler.getCursorPos();
  };
  const line: Line = {
    get text() {
      return editor.line;
    },
    replace(text) {
      for (const name of ['e', 'u']) editor.write(null, { ctrl: true, name });
      editor.write(text);
    },
  };

  const heading = (mark: string): string =>
    `${mark} ${paint('bold', prompt.message)} ${paint('gray', '›')} `;
  const up = (rows: number): string => (rows > 0 ? `\x1b[${rows}A` : '');
  let cursorRow = 0;
  const replaceWith = (text: string): void => {
    stdout.write(`\r${up(cursorRow)}\x1b[J${text}`);
  };
  const draw = (): void => {
    Object.assign(hidden, screenSize());
    const head = heading(paint('cyan', '?'));
    const first = `${head}${line.text || paint('gray', prompt.placeholder)} `;
    const frame = `${[first, ...prompt.below(line.text)].join('\n')}\n`;
    const cursor = placeAfter(head + line.text.slice(0, editor.cursor));
    replaceWith(`${frame}${up(placeAfter(frame).rows - cursor.rows)}\x1b[${cursor.cols + 1}G`);
    cursorRow = cursor.rows;
  };

  const keys = createInterface({ input: stdin, escapeCodeTimeout: 50 });
  emitKeypressEvents(stdin, keys);
  return new Promise((resolve, reject) => {
    const end = (shown: string): void => {
      stdin.off('keypress', onKey).off('end', cancel).off('error', cancel);
      replaceWith(`${shown}\n`);
      stdin.setRawMode(false);
      for (const one of [keys, editor, ruler]) one.close();
    };
    const cancel = (): void => {
      // The terminal may have gone, and then nothing can be drawn on it.
      for (const stream of [stdin, stdout, keys]) stream.on('error', () => {});
      end(heading(paint('red', '✖')));
      reject(new Cancelled());
    };
    const onKey = (text: string | undefined, key: Key): void => {
      if (cancels(key)) {
        cancel();
        return;
      }
      try {
        const outcome = prompt.press(key, line);
        if (typeof outcome === 'object') {
          end(heading(paint('green', '✔')) + (outcome.answer || paint('gray', 'none')));
          resolve(outcome.answer);
          return;
        }
        if (!outcome && edits(key)) editor.write(text ?? '', key);
        draw();
      } catch (error) {
        end('');
        reject(error);
      }
    };
    stdin.setRawMode(true).on('keypress', onKey).on('end', cancel).on('error', cancel);
    draw();
  });
}
