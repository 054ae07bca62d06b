import { erlangMk } from './debian.ts';
import { type Folder, isolated, scratch } from './folder.ts';
import { erlangMkShop, rebar3Shop, shopSources } from './layouts.ts';

export interface Build {
  /** The shop, built that way, with no test yet. */
  shop(): Promise<Folder>;
  compile: string;
  suites: string;
  all: string;
}

async function otpShop() {
  const shop = await scratch().create('shop', '--template lib --build otp');
  await shop.ok('rm -r src test');
  return shop.write(shopSources());
}

export const BUILDS: Record<string, Build> = {
  rebar3: {
    shop: async () => rebar3Shop(scratch()),
    compile: 'rebar3 compile',
    suites: 'rebar3 ct',
    all: 'rebar3 do eunit, ct',
  },
  otp: { shop: otpShop, compile: 'make', suites: 'make test', all: 'make test' },
};
// erlang.mk comes out of a source package, which not every Debian mirror serves.
if (process.env.FULL_MATRIX) {
  BUILDS['erlang.mk'] = {
    shop: async () => erlangMkShop(scratch(), erlangMk()),
    compile: 'make',
    suites: 'make ct',
    all: 'make tests',
  };
}

/** Runs a command where every port is free, and where an epmd that it starts ends with it. */
export async function runAlone(project: Folder, command: string) {
  const { code, all } = await project.run(
    isolated('--net --pid --fork --mount-proc', `exec 2>&1; ${command}`),
  );
  // biome-ignore lint/suspicious/noControlCharactersInRegex: the tools colour their output in a pipe too
  return { code, all: all.replace(/\x1b\[[\d;]*m/g, '') };
}

/** Compiles the tests anew and runs the suites: a build misses an edit within its own second. */
export function runSuitesAgain(shop: Folder, build: Build) {
  return runAlone(shop, `rm -rf _build/test test/*.beam .erlang.mk; ${build.suites}`);
}

/** Has the shop evaluate these expressions as it starts. */
export function onStart(shop: Folder, expressions: string) {
  shop.replace('src/shop_main.erl', 'start(_, _) ->', `start(_, _) ->\n    ${expressions},`);
  return shop;
}

/** Gives the shop's supervisor these further children. */
export function withChildren(shop: Folder, ...specs: string[]) {
  shop.replace('src/shop_main.erl', '[#{id => events', `[${specs.join(', ')}, #{id => events`);
  return shop;
}

/** Puts the terms that a failed run offers into the suite's known exceptions, and gives them. */
export function acceptExceptions(shop: Folder, output: string, suite = 'test/shop_app_SUITE.erl') {
  const offered = output.matchAll(/known_exceptions\/0:",\s*(\{\w+,(?:\{.*?\}|[^}]*)\})/g);
  const terms = [...new Set([...offered].map(([, term]) => term))];
  shop.replace(suite, /(?<=known_exceptions\(\) ->\s+\[)/, terms.join(', '));
  return terms;
}
