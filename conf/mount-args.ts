/** The command line of mount.fuse, and what it makes of a type, a source and options. */
import { getopt } from './getopt';
import { splitForMount, type Option } from './option-string';
import { specOf } from './option-table';
import { baseName } from './text';

/** Its message names the cause and the cure. */
export class Misuse extends Error {}

export const MOUNT_USAGE = 'usage: mount.fuse SOURCE TARGET [-sfnv] [-N NS] [-o OPTS] [-t TYPE]';

const FLAGS = [
  { long: 'sloppy', short: 's' },
  { long: 'fake', short: 'f' },
  { long: 'no-mtab', short: 'n' },
  { long: 'verbose', short: 'v' },
  { long: 'namespace', short: 'N', value: 'required' },
  { long: 'options', short: 'o', value: 'required' },
  { long: 'types', short: 't', value: 'required' },
] as const;

export interface MountRequest {
  source: string;
  target: string;
  /** As fstab has it, such as "fuse.sshfs". */
  type: string;
  options: Option[];
  fake: boolean;
  verbose: boolean;
  namespace?: string;
}

/** SOURCE and TARGET come first whatever they look like, since mount(8) puts no "--" before them. */
export function parseMountArguments(argv: readonly string[]): MountRequest {
  const [name = '', source, target, ...rest] = argv;
  if (source === undefined || !target) throw new Misuse(`missing source or target\n${MOUNT_USAGE}`);
  const type = /^mount\.(fuse.*)$/s.exec(baseName(name))?.[1] ?? 'fuse';
  const request: MountRequest = { source, target, type, options: [], fake: false, verbose: false };
  for (const token of getopt([name, ...rest], FLAGS)) {
    if (token.kind === 'error') throw new Misuse(`${token.message}\n${MOUNT_USAGE}`);
    if (token.kind === 'operand') {
      throw new Misuse(
        `unexpected '${rest[token.index - 1] ?? ''}'; SOURCE and TARGET come first\n${MOUNT_USAGE}`,
      );
    }
    const value = token.value ?? '';
    if (token.name === 'options') request.options = request.options.concat(splitForMount(value));
    else if (token.name === 'types') request.type = value;
    else if (token.name === 'namespace') request.namespace = value;
    else if (token.name === 'fake' || token.name === 'verbose') request[token.name] = true;
  }
  return request;
}

export interface Filesystem {
  program: string;
  source?: string;
}

/** The program comes from the type, or else from a source of the form TYPE#SOURCE. */
export function filesystemOf(type: string, source: string): Filesystem {
  const named = type.replace(/^fuse(3|blk)?(\.|$)/, '');
  const mark = source.indexOf('#');
  const filesystem = named
    ? { program: named, source: source || undefined }
    : mark < 0
      ? { program: source }
      : { program: source.slice(0, mark), source: source.slice(mark + 1) };
  if (!filesystem.program) {
    throw new Misuse('no filesystem type; give one as -t fuse.TYPE, or as TYPE#SOURCE');
  }
  if (filesystem.source?.startsWith('-')) {
    const cure = "if it is a path, start it with '/' or './'";
    throw new Misuse(
      `${filesystem.program} would read the source '${filesystem.source}' as an option; ${cure}`,
    );
  }
  return filesystem;
}

export function lastOption(options: readonly Option[], name: string): Option | undefined {
  return options.findLast((option) => option.name === name);
}

/** Whether one of these options is there, with no value. */
export function hasWord(options: readonly Option[], ...words: string[]): boolean {
  return options.some(({ text }) => words.includes(text));
}

/** With a value, `user`, `owner` and `group` may well be the filesystem's own options. */
function isConsumed({ name, value }: Option): boolean {
  const spec = specOf(name);
  if (spec?.actor !== 'mount' && spec?.actor !== 'mount.fuse') return false;
  if (name === 'user') return value === undefined;
  return spec.value === 'optional text' || (spec.value === 'none') === (value === undefined);
}

/** What the filesystem's program is given. Root gets dev and suid, as with other filesystems. */
export function programOptions(options: readonly Option[], forRoot: boolean): string[] {
  const has = (name: string): boolean => hasWord(options, name);
  if (has('allow_other') && has('allow_root')) {
    throw new Misuse('allow_other and allow_root exclude each other; keep one of them');
  }
  const implied = forRoot ? ['dev', 'suid'].filter((name) => !has(`no${name}`)) : [];
  return [...options.filter((option) => !isConsumed(option)).map(({ text }) => text), ...implied];
}

/** With drop_privileges the program does not mount, so nobody would act on these. */
export function checkPremountable(options: readonly Option[], forRoot: boolean): void {
  const label = options.find(({ name }) => /^(fs|def|root)?context$/.test(name));
  if (label) throw new Misuse(`${label.name}= cannot be used with drop_privileges; leave one out`);
  if (!forRoot && hasWord(options, 'allow_root')) {
    const cure = 'leave it out, or use allow_other, which opens the mount to everyone';
    throw new Misuse(`allow_root has no effect with drop_privileges and setuid=; ${cure}`);
  }
}

/** The options that a FUSE library passes on to the helper. */
export function helperShare(options: readonly string[]): string[] {
  return options.filter((text) => {
    const actor = specOf(text.split('=', 1)[0] ?? '')?.actor;
    return actor === 'kernel' || actor === 'helper';
  });
}
