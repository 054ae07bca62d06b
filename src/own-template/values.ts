import { itemsOf, type Term, type Value } from '../terms/term.ts';

/** Text with a character for each byte, in which templates are filled in. */
export type Bytes = string;

export function utf8(text: string): Bytes {
  return Buffer.from(text).toString('latin1');
}

export function fromUtf8(bytes: Bytes): string {
  return Buffer.from(bytes, 'latin1').toString();
}

export function stringValue(text: string): Value {
  return { kind: 'string', text };
}

export function binaryValue(text: string): Value {
  const value = { ...stringValue(text), start: 0, end: 0 };
  return { kind: 'binary', segments: [{ value, specifiers: ['utf8'] }] };
}

/** A float as Erlang prints it: in the shorter of two notations. */
function floatText(value: number): string {
  const [mantissa = '', exponent] = value.toExponential().split('e');
  const withPoint = (digits: string): string => (digits.includes('.') ? digits : `${digits}.0`);
  const scientific = `${withPoint(mantissa)}e${Number(exponent)}`;
  const plain = withPoint(`${value}`);
  return plain.includes('e') || plain.length > scientific.length ? scientific : plain;
}

function characters(value: Value, encode: (text: string) => Bytes): Bytes | undefined {
  const joined = (parts: (Bytes | undefined)[]): Bytes | undefined =>
    parts.includes(undefined) ? undefined : parts.join('');
  switch (value.kind) {
    case 'string':
      return encode(value.text);
    case 'integer':
      return value.value >= 0n && value.value <= 0x10ffffn
        ? encode(String.fromCodePoint(Number(value.value)))
        : undefined;
    case 'list':
      return joined(value.items.map((item) => characters(item, encode)));
    case 'binary':
      return joined(
        value.segments.map(({ value: part, specifiers }) =>
          characters(part, specifiers.includes('utf8') ? utf8 : latin1),
        ),
      );
    default:
      return undefined;
  }
}

/** rebar3 stops at a character beyond Latin-1, so there we are free to do better. */
function latin1(text: string): Bytes {
  return /[\u0100-\uffff]/.test(text) ? utf8(text) : text;
}

/** What a tag prints, if the value can be printed. In three braces, rebar3 prints Latin-1. */
export function printed(value: Value, inThreeBraces = false): Bytes | undefined {
  if (value.kind === 'integer') return `${value.value}`;
  if (value.kind === 'float') return floatText(value.value);
  if (value.kind === 'atom') return ['nil', 'null'].includes(value.name) ? '' : utf8(value.name);
  return characters(value, inThreeBraces ? latin1 : utf8);
}

function hasFields(value: Value): boolean {
  return value.kind === 'map' || (value.kind === 'list' && value.items[0]?.kind === 'tuple');
}

export function fieldOf(value: Value, key: string): Value | undefined {
  const isKey = (term: Term | undefined): boolean => term?.kind === 'atom' && term.name === key;
  if (value.kind === 'map') return value.entries.findLast(([name]) => isKey(name))?.[1];
  if (value.kind !== 'list' || !hasFields(value)) return undefined;
  const found = value.items.find((item) => isKey(item.kind === 'tuple' ? item.items[0] : item));
  return found?.kind === 'atom' ? { kind: 'atom', name: 'true' } : itemsOf(found)[1];
}

/** The values for which a section is filled in. A string is a list of characters, as in Erlang. */
export function roundsOf(value: Value | undefined): Value[] {
  if (!value) return [];
  if (value.kind === 'string') {
    return [...value.text].map((one) => ({
      kind: 'integer',
      value: BigInt(one.codePointAt(0) ?? 0),
    }));
  }
  if (value.kind === 'list' && !hasFields(value)) return value.items;
  const isFalse = value.kind === 'atom' && ['false', 'nil', 'null'].includes(value.name);
  return isFalse || (value.kind === 'binary' && printed(value) === '') ? [] : [value];
}
