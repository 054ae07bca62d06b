import type { Folder } from './folder.ts';

export const OTP_ROOT = `"$(erl -noinput -eval 'io:put_chars(code:root_dir()), halt()')"`;

/** The command that marks a program or a library as one for a processor that no test runs on. */
export function forS390(file: string) {
  return `printf '\\026\\000' | dd of=${file} bs=1 seek=18 conv=notrunc status=none`;
}

/** Compiles a shared library, and a program that prints "ported", into a project's priv. */
export function withNativeCode(project: Folder) {
  project.write({
    'c/library.c': 'int seven(void) { return 7; }\n',
    'c/program.c': '#include <stdio.h>\nint main(void) { puts("ported"); return 5; }\n',
  });
  return project.ok(
    'mkdir -p priv && cc -shared -fPIC -o priv/nif.so c/library.c && cc -o priv/port c/program.c',
  );
}
