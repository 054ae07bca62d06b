import fc from 'fast-check';

const PIECES = [
  ...['"', "'", '\\', '"""', '$(touch injected)', '`touch injected`', '$HOME', '$&', '{{', '}}'],
  ...[
    '{{name}}',
    '~p',
    '%',
    '%n',
    '#',
    '*',
    '_',
    '<b>',
    '&amp;',
    '[a](b)',
    '1.',
    '- ',
    'é',
    '日本語',
  ],
  ...['😀', ' ', 'word', ';', '|'],
];

/** Text made of what each format that we write would take for syntax. */
export const awkwardText = fc
  .array(fc.constantFrom(...PIECES), { minLength: 6, maxLength: 14 })
  .map((pieces) => pieces.join('').trim());
