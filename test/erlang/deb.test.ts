import { describe, expect, test } from 'vitest';
import { built, failure } from '../support/built.ts';
import { debianRoot } from '../support/debian.ts';
import { type Folder, isolated, q, scratch } from '../support/folder.ts';
import { shopWithConfig } from '../support/layouts.ts';

const ADD = "DEBEMAIL='Zoë Doe <zoe@example.com>' create-erlang-app add deb";
const setVersion = (to: string) => `sed -i 's/{vsn, "[^"]*"}/{vsn, "${to}"}/' src/*.app.src`;

async function service() {
  const demo = await built('', 'my project');
  demo.replace('src/demo.app.src', /(?<=\{description,\s*)".*"/, `"Costs \${misc:Depends}\\nA: b"`);
  await demo.ok(`${ADD} && ${setVersion('1.0.0-rc1')}`);
  return { demo, said: await demo.ok('make deb') };
}

/** A tool of the user's, with a Makefile of their own, and a name that Debian does not allow. */
async function tool() {
  const folder = scratch().write({
    'src/my_tool.app.src': '{application, my_tool, [{vsn, "v2"}, {applications, [crypto]}]}.\n',
    'src/my_tool.erl': `-module(my_tool).
-export([main/1]).
main(Args) ->
    {ok, Motto} = file:read_file(code:priv_dir(my_tool) ++ "/motto"),
    {ok, _} = escript:extract(escript:script_name(), []),
    io:format("~s ~b ~p~n", [Motto, byte_size(crypto:hash(md5, "")), Args]).
`,
    'priv/motto': 'carry',
    'rebar.config': '',
    Makefile: 'all:\n\trebar3 compile\n',
  });
  await folder.ok(`${ADD} && make deb`);
  return folder;
}

test("a service's package has its unit, its conffiles, and its text as text", async () => {
  const { demo, said } = await service();
  expect(said).toContain('version 1.0.0-rc1, so the package has 1.0.0~rc1');
  const deb = /^Built (_build\/demo_1.0.0~rc1_\w+.deb)$/m.exec(said)?.[1];
  const control = await demo.ok(`dpkg-deb -f ${deb}`);
  expect(control).toContain('Maintainer: Zoë Doe <zoe@example.com>\n');
  expect(control).toContain(`Description: Costs \${misc:Depends} A: b\n`);
  expect(control).toMatch(/^Depends: .*libc6/m);
  expect(await demo.ok(`dpkg-deb -I ${deb} conffiles`)).toBe(
    '/etc/demo/env\n/etc/demo/sys.config\n/etc/demo/vm.args',
  );
  expect(await demo.ok(`dpkg-deb -I ${deb} postinst`)).toContain("enable 'demo.service'");
  await demo.ok(`dpkg-deb -x ${deb} ../root && shellcheck debian/build.sh`);
  expect(await demo.ok('find ../root -name demo.service -exec cat {} +')).toContain(
    'ExecStart="/usr/bin/demo" foreground',
  );
  expect(await demo.ok('ls debian')).toBe('build.sh\ncontrol\ncopyright\nlintian-overrides\nrules');

  await demo.ok('mkdir bare; ln -s "$(command -v sh)" "$(command -v dpkg-buildpackage)" bare');
  expect(await demo.run('PATH=$PWD/bare sh debian/build.sh')).toMatchObject(
    failure(1, /^[^\n]*sudo apt install dpkg-dev debhelper\n$/),
  );
});

test("a tool's package has a command that runs where it is, and unpacks nothing", async () => {
  const folder = await tool();
  await folder.ok('dpkg-deb -x _build/my-tool_2_*.deb root && mkdir home');
  expect(await folder.ok("HOME=$PWD/home root/usr/bin/my_tool 'a b'; ls -A home")).toBe(
    'carry 16 ["a b"]',
  );
  expect(await folder.ok('dpkg-deb -f _build/*.deb Depends')).toMatch(/libssl/);
});

describe.runIf(process.env.FULL_MATRIX)('in a bare Debian', () => {
  /** Runs a script in a root that keeps its changes, with the project's _build as /mnt. */
  function inDebian(project: Folder, script: string) {
    const layers = `lowerdir=${q(debianRoot('bookworm'))},upperdir=upper,workdir=work`;
    const enter = `mkdir -p root upper work; mount -t overlay -o ${layers} none root
      mount --rbind /dev root/dev; mount -t proc none root/proc; mount --bind _build root/mnt
      chroot root env -i PATH=/usr/sbin:/usr/bin sh -ec ${q(script)}`;
    return project.ok(isolated('--mount --net --pid --fork', enter));
  }
  const lint = (project: Folder) => project.ok('lintian --fail-on error _build/*.deb');

  test('a service installs, runs, upgrades with its settings, and is purged but for its data', async () => {
    const { demo } = await service();
    await lint(demo);
    demo.replace('config/sys.config', '"Hello"', '"Hi"');
    await demo.ok(`${setVersion('1.0.0')} && make deb`);
    const said = await inDebian(
      demo,
      `dpkg -i /mnt/demo_1.0.0~rc1_*.deb; sed -i 's/"Hello"/"Edited"/' /etc/demo/sys.config
      DEMO_STATE_DIR=/var/lib/demo demo start; demo status
      demo eval 'file:write_file("orders", "kept")'; demo stop
      dpkg -i --force-confold /mnt/demo_1.0.0_*.deb
      demo start; demo version; demo rpc demo_server greet '"Joe"'; demo stop
      dpkg --purge demo; ls -d /etc/demo /usr/lib/demo /usr/bin/demo 2>/dev/null || true
      cat /var/lib/demo/orders`,
    );
    expect(said).toMatch(/demo is running.*^1\.0\.0$.*"Edited, Joe!".*Purging[^\n]*\nkept$/ms);
  });

  test('a tool installs, runs as any user, and is purged', async () => {
    const folder = await tool();
    await lint(folder);
    await folder.ok('cd _build && apt-get download -o Acquire::Retries=3 libssl3');
    const said = await inDebian(
      folder,
      `dpkg -i /mnt/*.deb; setpriv --reuid=nobody my_tool x; dpkg --purge my-tool
      ! ls /usr/lib/my_tool`,
    );
    expect(said).toContain('carry 16 ["x"]');
  });

  test('a service with a release and a Makefile of its own runs from its package', async () => {
    const shop = shopWithConfig(scratch(), '{relx, [{release, {mall, "7"}, [shop]}]}.', {
      Makefile: 'all:\n\trebar3 compile\n',
    });
    await shop.ok(`${ADD} && make deb`);
    await lint(shop);
    const said = await inDebian(
      shop,
      'dpkg -i /mnt/shop_*.deb; shop start; shop status; shop stop',
    );
    expect(said).toMatch(/shop is running/);
  });
});
