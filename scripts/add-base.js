// Keeps the version in package.json as a base for later updates: run it on that release's commit.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** The end of a template's path, from where it is laid out like a project. */
const TOOL_TEMPLATE =
  /(?<=\/)((bin|scripts|\.github\/workflows)\/[^/]+|(config\/NAME\.service|Makefile|Dockerfile|\.dockerignore)(\.hbs)?)$/;

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
const base = `bases/${version}`;
if (existsSync(base)) throw new Error(`${base} is there already`);

// Before the base is there, so that the package is the one that was released.
execFileSync('npm', ['pack', '--pack-destination', 'test/releases'], { stdio: 'inherit' });

/** @param {string} from @param {string} to @returns {void} */
function keep(from, to) {
  if (existsSync(`${base}/${to}`)) return;
  cpSync(from, `${base}/${to}`);
  for (const [, partial] of readFileSync(from, 'utf8').matchAll(/\{\{~?> *([\w-]+)/g)) {
    keep(`templates/partials/${partial}.hbs`, `partials/${partial}.hbs`);
  }
}

for (const path of readdirSync('templates', { recursive: true, encoding: 'utf8' })) {
  const [inProject] = TOOL_TEMPLATE.exec(path) ?? [];
  // A plain project's files are never renewed, and have the same paths as the full one's.
  if (path.startsWith('plain/')) continue;
  if (inProject && statSync(`templates/${path}`).isFile()) keep(`templates/${path}`, inProject);
}

const list = 'src/update/releases/index.ts';
writeFileSync(
  list,
  readFileSync(list, 'utf8').replace(/,?\s*\];\n$/, `, { version: '${version}' }];\n`),
);
console.log(`${version} is a base now. Raise the version in package.json, and run npm test.`);
