// No Mac runs here: see onMac for what is imitated.
import { expect, test } from 'vitest';
import { built, inMakeShell } from '../support/built.ts';
import { litter, onMac } from '../support/mac.ts';
import { sample } from '../support/sample.ts';

/** As a Mac spells it, with the accent as a character of its own. */
const FOLDER = 'Zoe\u0308 et moi';

test.each(sample(['rebar3', 'otp']))(
  "with %s, the targets and verbs work with Apple's tools and files, on a path with accents",
  async (build) => {
    const demo = await built(build === 'otp' ? '--build otp' : '', FOLDER);
    await litter(demo.write({ 'priv/café.txt': 'crème', 'include/demo.hrl': '' }));
    // rebar3 itself takes this one for a second application file, and says so.
    if (build === 'rebar3') await demo.ok('rm src/._demo.app.src');
    const result = await onMac(
      demo,
      `edit() { sed "$1" "$2" >../edited; cat ../edited >"$2"; }
      make help test escript start
      _build/default/bin/demo --version
      for verb in status pid check reload logs version; do bin/demo $verb; done
      edit 's/"!"/"?"/' src/demo_server.erl; make load; bin/demo rpc demo_server greet '"Zoë"'
      make restart stop
      ${inMakeShell('{shell, demo_server:count()}')}

      make install PREFIX="$PWD/../pré fixe"; shop="../pré fixe/bin/demo"
      "$shop" start
      edit s/0.1.0/0.2.0/ src/demo.app.src; make release
      "$shop" deploy _build/prod/rel/demo/demo-0.2.0.tar.gz --hot
      "$shop" eval 'file:list_dir(code:priv_dir(demo))'
      "$shop" rollback; "$shop" versions; "$shop" stop
      tar -tzf _build/prod/rel/demo/demo-0.2.0.tar.gz >../shipped
      make uninstall clean PREFIX="$PWD/../pré fixe"`,
    );
    expect(result, result.all).toMatchObject({ code: 0, gnuFlags: '' });
    expect(result.out).toMatch(
      /demo 0\.1\.0.*Hello, Zoë\?.*\{shell,0\}.*\{ok,\["café.txt"\]\}.*0\.1\.0 +current, running/s,
    );
    expect(demo.read('../shipped')).not.toMatch(/\/\._|DS_Store/);
    expect(demo.has('_build')).toBe(false);
  },
);
