import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { COMMAND, folder, REPOSITORY, race, ratio, report, sh, write } from './measure.js';

/** @param {string} cwd @param {string[]} argv @param {string[]} made @returns {import('./measure.js').Job} */
function job(cwd, argv, made = ['demo']) {
  const after = () => made.map((path) => rmSync(join(cwd, path), { recursive: true, force: true }));
  return { cwd, argv, after };
}

const GENERATE = ['node', COMMAND, 'demo', '--yes', '--no-git'];

/** @returns {void} */
export function generate() {
  const cwd = folder({ 'empty.cjs': '' });
  const vite = join(REPOSITORY, 'node_modules/create-vite/index.js');
  const times = race(30, {
    ours: job(cwd, GENERATE),
    vite: job(cwd, ['node', vite, 'demo', '--template', 'vanilla', '--no-interactive']),
    node: job(cwd, ['node', 'empty.cjs']),
    rebar3: job(cwd, ['rebar3', 'new', 'app', 'name=demo']),
  });
  ratio('generate / create-vite', times.ours, times.vite, 1.6);
  ratio('generate / rebar3 new', times.ours, times.rebar3, 0.15);
  ratio('generate / bare Node', times.ours, times.node);
  const peak = Number(sh(cwd, `env time -f %M '${GENERATE.join("' '")}' 2>&1 >/dev/null`)) / 1000;
  report('peak memory while generating', `${peak.toFixed(0)} MB (at most 80)`, peak <= 80);
}

/** @returns {void} */
export function add() {
  /** @param {string} name @param {string} under @returns {Record<string, string>} */
  const app = (name, under) => ({ [`${under}src/${name}.app.src`]: `{application, ${name}, []}.` });
  /** @param {Record<string, string>} files @param {string[]} more */
  const adding = (files, ...more) =>
    job(
      folder(files),
      ['node', COMMAND, 'add', 'daemon', ...more],
      ['bin', 'config', 'libexec', '.gitignore', '.gitattributes'],
    );
  const entry = '{overrides, [{add, app, [{erl_opts, [{d, \'A\', "text"}, 16#ff]}]}]}. % note\n';
  /** @param {number} bytes */
  const withConfig = (bytes) =>
    adding({ ...app('shop', ''), 'rebar.config': entry.repeat(bytes / entry.length) });
  const hundred = Array.from({ length: 100 }, (_, n) => app(`app${n}`, `apps/app${n}/`));

  const times = race(40, {
    generate: job(folder(), GENERATE),
    single: withConfig(100),
    umbrella: adding(Object.assign({ 'rebar.config': '' }, ...hundred), '--app', 'app99'),
    kB100: withConfig(1e5),
    MB1: withConfig(1e6),
  });
  ratio('add daemon / generate', times.single, times.generate, 1.2);
  ratio('add daemon in 100 applications / generate', times.umbrella, times.generate, 1.2);
  ratio('reading 1 MB / reading 100 kB', times.MB1 - times.single, times.kB100 - times.single, 10);
  largeRepository();
  existing();
}

/** add release looks around the code, so these files lie where it looks. @returns {void} */
function largeRepository() {
  const kinds = ['sh', 'yml', 'js', 'md'];
  const others = Array.from({ length: 20_000 }, (_, n) => [
    `ops/d${n % 40}/e${n % 1000}/f${n}.${kinds[n % 4]}`,
    'echo "a line of a script" && bin/shop ping\n'.repeat(50),
  ]);
  const config = { 'rebar.config': '{relx, [{release, {shop, "1"}, [shop]}]}.\n' };
  const cwd = folder({
    ...Object.fromEntries(others),
    ...config,
    'src/shop.app.src': '{application, shop, []}.',
    Dockerfile: 'FROM erlang:27\nCOPY src src\nRUN rebar3 release\n',
  });
  const made = ['bin', 'config', 'libexec', '.gitignore', '.gitattributes'];
  const adding = job(cwd, ['node', COMMAND, 'add', 'release'], made);
  const { time } = race(9, { time: { ...adding, before: () => write(cwd, config) } });
  report('add release among 20,000 files', `${time.toFixed(0)} ms (at most 1,000)`, time <= 1000);
}

/** A gen_server of about 150 lines that calls the next one. @param {number} n @returns {string} */
function looseModule(n) {
  const functions = Array.from(
    { length: 50 },
    (_, k) =>
      `%% Step ${k}.\nstep${k}(#state{count = N}) ->\n    ?LOG("~p", [m${n + 1}:value(N)]).\n`,
  );
  return `-module(m${n}).\n-behaviour(gen_server).\n-include("common.hrl").\n-export([init/1]).\ninit([]) -> {ok, #state{}}.\n${functions.join('')}`;
}

/** @returns {void} */
function existing() {
  /** @param {number} count @returns {import('./measure.js').Job} */
  const adopting = (count) => {
    const modules = Array.from({ length: count }, (_, n) => [`m${n}.erl`, looseModule(n)]);
    const cwd = folder({
      ...Object.fromEntries(modules),
      'common.hrl': '-record(state, {count = 0}).\n-define(LOG(F, A), logger:info(F, A)).\n',
      'ticker.erl': '-module(ticker).\n-export([start/0]).\nstart() -> ok.\n',
    });
    const theirs = readdirSync(cwd);
    const argv = ['node', COMMAND, '.', '--name=demo', '--template=existing', '--yes', '--no-git'];
    const made = () => readdirSync(cwd).filter((name) => !theirs.includes(name));
    return { cwd, argv, after: () => job(cwd, argv, made()).after?.() };
  };
  const times = race(9, { none: adopting(0), hundred: adopting(100), thousand: adopting(1000) });
  ratio('100 loose modules / 1', times.hundred, times.none);
  ratio('reading 1,000 modules / 100', times.thousand - times.none, times.hundred - times.none, 11);
}
