import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { Refusal, systemReason } from '../errors.ts';

export const MAX_FILE_BYTES = 10_000_000;

/** The text of a user's file, and the way back to the same bytes. */
export interface TextFile {
  text: string;
  encode(text: string): Buffer;
  /** Why Erlang would not read the file as it is saved. */
  flaw?: string;
}

export function readTextFile(path: string, label: string): TextFile {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new Error('it is not a regular file');
    if (stats.size > MAX_FILE_BYTES) {
      throw new Error(`it has ${stats.size} bytes, and the limit is 10 MB`);
    }
    return decode(readFileSync(path));
  } catch (error) {
    throw new Refusal(
      `Cannot read ${label}: ${systemReason(error)}.\nCorrect the file, then run this again.`,
    );
  }
}

export function decode(bytes: Buffer): TextFile {
  const head = bytes.toString('hex', 0, 4);
  if (/^(fffe0000|0000feff)/.test(head)) throw new Error('it is saved as UTF-32, not as UTF-8');
  if (/^(fffe|(?!00)..00)/.test(head)) return utf16(bytes, (buffer) => buffer);
  if (/^(feff|00(?!00))/.test(head)) return utf16(bytes, (buffer) => Buffer.from(buffer).swap16());

  const mark = bytes.subarray(0, head.startsWith('efbbbf') ? 3 : 0);
  const body = bytes.subarray(mark.length);
  const declaresLatin1 = /^(.*\r?\n)?.*%.*coding\s*[:=]\s*latin-?1/i.test(
    body.toString('latin1', 0, 512),
  );
  const encoding = declaresLatin1 || !isUtf8(body) ? 'latin1' : 'utf8';
  const text = body.toString(encoding);
  const flaws: [boolean, string][] = [
    [mark.length > 0, 'starts with a byte-order mark'],
    [encoding === 'latin1' && !declaresLatin1, 'is not UTF-8, and was read as Latin-1'],
    [text.includes('\r') && !text.includes('\n'), 'ends its lines with CR alone'],
  ];
  return {
    text,
    encode: (edited) => Buffer.concat([mark, Buffer.from(edited, encoding)]),
    flaw: flaws.find(([applies]) => applies)?.[1],
  };
}

function utf16(bytes: Buffer, order: (buffer: Buffer) => Buffer): TextFile {
  if (bytes.length % 2 !== 0) throw new Error('it begins as UTF-16, but ends in half a character');
  const whole = order(bytes).toString('utf16le');
  const mark = whole.startsWith('\ufeff') ? '\ufeff' : '';
  return {
    text: whole.slice(mark.length),
    encode: (edited) => order(Buffer.from(mark + edited, 'utf16le')),
    flaw: 'is saved as UTF-16',
  };
}
