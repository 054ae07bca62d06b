import { compact } from '../../compact.ts';
import { Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { type Behaviour, behaviourOf, isCallback } from '../../existing/source/behaviour.ts';
import type { SourceModule } from '../../existing/source/module.ts';
import { startOf } from '../../existing/source/start.ts';
import { erlangAtom, erlangString, shellWord } from '../../render/escape.ts';
import type { Output } from '../../render/files.ts';
import type { View } from '../../render/handlebars.ts';
import { applicationFiles, checkModules } from '../common/application-files.ts';
import { ownModule } from '../common/own-module.ts';
import { flagsFor } from '../common/view.ts';
import { TEST_COMMANDS } from './test-commands.ts';
import { testHelper } from './test-helper.ts';

const KINDS = ['application', 'handler', 'process'];

type Subject = SourceModule & { name: string };

interface Trial {
  kind: string;
  /** The export that the trial calls, which then needs no other test. */
  covers?: string;
  lacksArguments: boolean;
  start: View;
}

function trialOf(project: ExistingProject, module: Subject, behaviour: Behaviour): Trial {
  const subject = erlangAtom(module.name);
  if (behaviour === 'application') {
    if (project.appModule === module.name)
      return { kind: behaviour, lacksArguments: false, start: {} };
    const start = { call: `${subject}:start(normal, [])`, mayReturnOther: false };
    return { kind: 'process', lacksArguments: false, start };
  }
  const { name, args, arity, returnsPid, registered } = startOf(module, behaviour);
  const known = args
    ?.map((value) => value.replace(/^'(\w+)'$/, (_, atom) => erlangAtom(atom)))
    .join(', ');
  const forInit = known ?? 'hd(arguments())';
  const own = name && erlangAtom(name);
  const generic = {
    gen_event: `gen_event:add_handler(Manager, ${subject}, ${forInit})`,
    supervisor: `supervisor:start_link(${subject}, ${forInit})`,
    supervisor_bridge: `supervisor_bridge:start_link(${subject}, ${forInit})`,
  }[behaviour as string];
  const ownCall =
    known === undefined ? `apply(${subject}, ${own}, arguments())` : `${subject}:${own}(${known})`;
  return {
    kind: behaviour === 'gen_event' ? 'handler' : 'process',
    covers: `${name}/${arity}`,
    lacksArguments: known === undefined,
    start: {
      text: `${subject}:${own ?? 'init'}/${arity}`,
      call: own ? ownCall : (generic ?? `${behaviour}:start_link(${subject}, ${forInit}, [])`),
      mayReturnOther: !returnsPid,
      registered: erlangAtom(registered ?? module.name),
    },
  };
}

function placeholders(module: Subject, trial: Trial | undefined): View[] {
  const ids = [...module.exports].filter(
    (id) => id !== trial?.covers && !isCallback(module, id) && !/(^|_)test_?\/0$/.test(id),
  );
  return ids.map((id) => ({
    generator: erlangAtom(`${id.replace(/\/(?=\d+$)/, '_')}_test_`),
    label: erlangString(`${module.name}:${id}`),
  }));
}

interface Plan {
  module: Subject;
  trial: Trial | undefined;
  functions: View[];
  outputs: Output[];
}

function plan(project: ExistingProject, typed: string): Plan {
  const module = ownModule(project, typed, 'write tests for');
  const behaviour = behaviourOf(module);
  const trial = behaviour && trialOf(project, module, behaviour);
  const functions = placeholders(module, trial);
  if (!trial && functions.length === 0) {
    throw new Refusal(
      `Cannot write tests for ${module.name}: ${module.file} exports nothing` +
        `${module.doubt ? ` that can be seen, since ${module.doubt}` : ' to test'}.\n` +
        'Export a function, then run this again.',
    );
  }
  const outputs = applicationFiles(project, 'quality/module-tests', {
    name: project.name,
    module: module.name,
    subject: erlangAtom(module.name),
    testModule: erlangAtom(`${module.name}_tests`),
    is: flagsFor(KINDS, trial?.kind ?? ''),
    start: trial?.start ?? false,
    lacksArguments: trial?.lacksArguments ?? false,
    functions,
    hasTodo: functions.length > 0 || (trial?.lacksArguments ?? false),
  });
  return { module, trial, functions, outputs };
}

export function moduleTests(project: ExistingProject, typed: string): Output[] {
  const { outputs, trial } = plan(project, typed);
  checkModules(project, outputs, 'Add your tests there.');
  return trial ? [...outputs, ...testHelper(project)] : outputs;
}

export function moduleAdvice(project: ExistingProject, typed: string): string {
  const { module, trial, functions, outputs } = plan(project, typed);
  const [output] = outputs;
  const lines = output && 'content' in output ? `${output.content}`.split('\n') : [];
  const command = `rebar3 eunit --module ${shellWord(`${module.name}_tests`)}`;
  return compact(
    module.doubt && `Note: Cannot tell all that ${module.file} exports: ${module.doubt}.`,
    trial?.lacksArguments &&
      `The arguments of ${trial.start.text} are not known. Fill in line ` +
        `${lines.indexOf('    todo.') + 1} of ${output?.path}; until then it is not started.`,
    functions.length > 0 &&
      `Still to be written, and shown as TODO until then: ${functions.length} of its exports' tests.`,
    functions.length > 0 &&
      'For tests that assert what it does today, run:  ' +
        `create-erlang-app add tests ${shellWord(module.name)} --record`,
    `Run them with:  ${project.layout === 'rebar3' ? command : TEST_COMMANDS[project.layout]}`,
  ).join('\n');
}
