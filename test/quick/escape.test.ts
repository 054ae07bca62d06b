import { Parser } from 'commonmark';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { markdownText, systemdText } from '../../src/render/escape.ts';
import { render } from '../../src/render/handlebars.ts';
import { awkwardText } from '../support/text.ts';

test('Markdown reads escaped text as one paragraph of that text', () => {
  const property = (text: string) => {
    const walker = new Parser().parse(markdownText(text)).walker();
    let read = '';
    for (let step = walker.next(); step; step = walker.next()) {
      expect(['document', 'paragraph', 'text']).toContain(step.node.type);
      read += step.node.literal ?? '';
    }
    expect(read).toBe(text);
  };
  fc.assert(fc.property(awkwardText, property), { seed: 3, numRuns: 500 });
});

test('plain prose is left as it is', () => {
  const prose = 'A my_app for C# & Co: 100% at ~5 $ (or so).';
  expect(markdownText(prose)).toBe(prose);
});

test('systemd gets one line without specifiers', () => {
  expect(systemdText('50% of\n%n')).toBe('50%% of %%n');
});

test('a template that names no value of its view fails, also in #if', () => {
  expect(() => render('run/config/config/sys.config', { settings: [] })).toThrow(
    '"name" not defined',
  );
  expect(() => render('run/config/config/sys.config', { name: 'demo' })).toThrow('#if');
});
