import { join } from 'node:path';
import { type Folder, q } from './folder.ts';
import { isAlive, until } from './processes.ts';

let count = 0;

/** Runs a command on a real terminal, in a tmux server that lives in the test's folder. */
export async function terminal(folder: Folder, command: string, [columns, rows] = [160, 70]) {
  const socket = join(process.env.TEST_SCRATCH as string, `tmux-${process.pid}-${count++}`);
  const tmux = (args: string) => folder.ok(`tmux -u -f /dev/null -S ${socket} ${args}`);
  // The trap keeps the shell alive through Ctrl-C, to report how the command ended.
  const script = `trap : INT; ${command}; echo "[exit $?]"; sleep 900; sleep 900`;
  await tmux(`new-session -d -x ${columns} -y ${rows} sh -c ${q(script)} >/dev/null 2>&1`);
  const screen = (flags = '') => tmux(`capture-pane -p -J ${flags}`);
  const shows = async (pattern: string | RegExp) => {
    const holds = (text: string) =>
      typeof pattern === 'string' ? text.includes(pattern) : pattern.test(text);
    try {
      await until(async () => holds(await screen()), `${pattern}`);
    } catch (error) {
      throw new Error(`${error}, on this screen:\n${await screen()}`);
    }
    return screen();
  };
  const hangUp = async () => {
    const server = Number(await tmux("display-message -p '#{pid}'"));
    await tmux('kill-server');
    await until(() => !isAlive(server), 'the terminal to go');
  };
  return {
    screen,
    shows,
    press: (...keys: string[]) => tmux(`send-keys ${keys.join(' ')}`),
    enter: (text: string) => tmux(`send-keys -l -- ${q(text)} \\; send-keys Enter`),
    hangUp,
    exitCode: async () => Number(/\[exit (\d+)\]/.exec(await shows(/\[exit \d+\]/))?.[1]),
  };
}
