import { existsSync, readdirSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { PIECES, TEMPLATES } from '../../src/catalogue/catalogue.ts';
import { EXIT } from '../../src/errors.ts';
import { MAX_TEXT_LENGTH } from '../../src/options/new-project.ts';
import { OPTIONS } from '../../src/options/options.ts';
import { START_MODES } from '../../src/project/choices.ts';
import { MAX_DEPENDENCIES, MAX_SPEC_LENGTH } from '../../src/project/dependencies.ts';
import { MAX_NAME_LENGTH } from '../../src/project/names.ts';
import * as recording from '../../src/record/limits.ts';
import { MAX_FILE_BYTES } from '../../src/terms/file.ts';
import { MAX_DIGITS } from '../../src/terms/literals.ts';
import { MAX_DEPTH } from '../../src/terms/parse.ts';
import { Folder, REPOSITORY } from '../support/folder.ts';

const repository = new Folder(REPOSITORY);
const generated = repository.at('snapshots/templates');
const script = Object.values(repository.at('startctl/priv').tree()).join('\n');

function startctlModule(name: string) {
  const sources = Object.entries(repository.at('startctl/src').tree());
  return sources.find(([file]) => file.endsWith(`/startctl_${name}.erl`))?.[1] ?? '';
}

/** The cells of the table under a heading. */
function rows(file: string, heading: string) {
  const section = repository.read(file).split(`\n## ${heading}\n`)[1].split('\n## ')[0];
  return (section.match(/^\| .*/gm) ?? []).slice(2).map((row) =>
    row
      .split('|')
      .slice(1)
      .map((cell) => cell.trim().replaceAll('`', '')),
  );
}

/** The names in that table's first column, where a row may have several. */
const namesIn = (file: string, heading: string) =>
  rows(file, heading).flatMap(([some]) => some.split(', '));

const sorted = (names: unknown[]) => [...new Set(names.map(String))].sort();
const verbs =
  /case \$verb:\$#.*?^ +esac/ms.exec(script)?.[0].match(/(?<=^ +|\| )[a-z][\w-]+(?=:)/gm) ?? [];
const makefiles = generated.read('service/Makefile') + generated.read('cli/Makefile');

test.each([
  ['Options', Object.keys(OPTIONS).map((name) => `--${name}`)],
  ['Exit codes', Object.values(EXIT)],
  ['Templates', Object.keys(TEMPLATES)],
  ['Start modes', Object.keys(START_MODES)],
  ['Pieces', Object.keys(PIECES)],
  ['Make targets', makefiles.match(/^\w+(?=:.*## )/gm) ?? []],
])('the reference lists the %s that the code has', (heading, names) => {
  expect(sorted(namesIn('docs/reference.md', heading))).toEqual(sorted(names));
});

test('the reference gives the limits and timeouts that the code has', () => {
  const number = (text: string, pattern: RegExp) => Number(pattern.exec(text)?.[1]);
  const server = generated.read('http/src/demo_server.erl');
  const settings = generated.read('http/config/sys.config');
  expect(
    rows('docs/reference.md', 'Limits').map(([, limit]) => Number(limit.replaceAll(',', ''))),
  ).toEqual([
    ...[MAX_NAME_LENGTH, MAX_TEXT_LENGTH, MAX_DEPENDENCIES, MAX_SPEC_LENGTH],
    ...[MAX_FILE_BYTES, MAX_DEPTH, MAX_DIGITS],
    number(generated.read('tcp/src/demo_connection.erl'), /MAX_LINE_BYTES, (\d+)/),
    number(server, /max_uri_size, (\d+)/),
    number(server, /max_header_size, (\d+)/),
    number(settings, /max_body_bytes, (\d+)/),
    number(settings, /idle_timeout, (\d+)/),
    number(settings, /drain_timeout, (\d+)/),
  ]);
});

test('the page on the start script has the verbs, variables and limits that the code has', () => {
  const table = (heading: string) => rows('docs/start-script.md', heading);
  const ofRelx = namesIn('docs/relx.md', 'Verbs');
  const listed = namesIn('docs/start-script.md', 'Verbs');
  expect(sorted([...listed, ...ofRelx.filter((verb) => verbs.includes(verb))])).toEqual(
    sorted(verbs),
  );
  expect(sorted(table('Variables').map(([name]) => name.replace('NAME', '')))).toEqual(
    sorted(script.match(/(?<=\{prefix\})_[A-Z][A-Z_]+/g) ?? []),
  );
  for (const [name, , seconds] of table('Variables').slice(-3)) {
    expect(script).toMatch(
      new RegExp(`find_timeout ${name.replace('NAME_', '')} \\S*\\b${seconds}\\b`),
    );
  }
  const limits = [
    ['settings', 'MAX_BYTES'],
    ['flags', 'MAX_BYTES'],
    ['flags', 'MAX_FILES'],
    ['env', 'MAX_BYTES'],
    ['env', 'MAX_DEPTH'],
    ['log', 'MAX_BYTES'],
  ].map(([module, macro]) => {
    const source = startctlModule(module);
    return new RegExp(`define\\(${macro}, (\\d+)`).exec(source)?.[1];
  });
  expect(table('Limits').map(([, limit]) => limit.replaceAll(',', ''))).toEqual(limits);
});

test('the page on shipping has the limits that the code has', () => {
  const limits = ['tarball MAX_BYTES', 'tarball MAX_FILES', 'prune KEPT'].map((words) => {
    const [module, macro] = words.split(' ');
    const source = startctlModule(module);
    return new RegExp(`define\\(${macro}, (\\d+)`).exec(source)?.[1];
  });
  expect(rows('docs/shipping.md', 'Limits').map(([, limit]) => limit.replaceAll(',', ''))).toEqual(
    limits,
  );
});

test('the page on testing has the limits that the code has', () => {
  const { MAX_MODULES, MAX_DOCUMENT_BYTES, MAX_EXAMPLES, MAX_EXAMPLE_SECONDS } = recording;
  expect(
    rows('docs/testing.md', 'Limits').map(([, limit]) => Number(limit.replaceAll(',', ''))),
  ).toEqual([MAX_MODULES, MAX_DOCUMENT_BYTES, MAX_EXAMPLES, MAX_EXAMPLE_SECONDS]);
});

test('every link between the docs leads to a file, and to a heading that it has', () => {
  const pages = ['README.md', ...readdirSync(`${REPOSITORY}/docs`).map((page) => `docs/${page}`)];
  const anchors = (page: string) =>
    (repository.read(page).match(/(?<=^#+ ).*/gm) ?? []).map((heading) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const links = pages.flatMap((page) =>
    (repository.read(page).match(/(?<=\]\()(?!http)[^)]+/g) ?? []).map((link) => {
      const [path, anchor] = link.split('#');
      return { page, target: path ? join(dirname(page), path) : page, anchor };
    }),
  );
  const broken = links.filter(
    ({ target, anchor }) =>
      !existsSync(join(REPOSITORY, target)) || (anchor && !anchors(target).includes(anchor)),
  );
  expect(links.length).toBeGreaterThan(3);
  expect(broken).toEqual([]);
});

test('imports follow the order of the folders in the architecture', () => {
  const order = ['src/', ...rows('docs/contributing.md', 'Architecture').map(([folder]) => folder)];
  const rank = (file: string) => order.indexOf(/^src\/([\w-]+\/)?/.exec(file)?.[0] ?? '');
  const files = Object.keys(repository.at('src').tree()).map((file) => `src/${file}`);
  const against = files
    .filter((file) => file.endsWith('.ts') && file !== 'src/main.ts')
    .flatMap((file) =>
      (repository.read(file).match(/(?<=from ')\.[^']+/g) ?? [])
        .map((path) => relative('.', join(dirname(file), path)))
        .filter((target) => rank(file) < 0 || rank(target) > rank(file))
        .map((target) => `${file} -> ${target}`),
    );
  expect(against).toEqual([]);
});

test('the lock file names no registry', () => {
  expect(repository.read('package-lock.json')).not.toContain('"resolved"');
});
