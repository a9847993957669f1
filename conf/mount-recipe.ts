/**
 * A recipe is what mount.fuse asked of a filesystem's program. The mount table shows little of it,
 * so it is read back from the daemon: from a variable in its environment, or from its arguments.
 */
import { splitForMount, toOption } from './option-string';
import { specOf } from './option-table';
import { baseName } from './text';

export interface Recipe {
  program: string;
  source?: string;
  /** Which file the source's path led to, if it is a local one. */
  sourceId?: string;
  target: string;
  /** What goes to the program, generic flags included. */
  options: string[];
  dropsPrivileges: boolean;
}

export const RECIPE_VARIABLE = 'FUSEGATE_REQUEST';

/** The kernel refuses a variable of 128 KiB, and a character takes at most three bytes here. */
const LONGEST_VARIABLE = 32768;

/** Undefined if it is too long to pass on. */
export function recipeVariable(recipe: Recipe): string | undefined {
  const variable = `${RECIPE_VARIABLE}=${JSON.stringify(recipe)}`;
  return variable.length <= LONGEST_VARIABLE ? variable : undefined;
}

function isRecipe(value: unknown): value is Recipe {
  const { program, source, sourceId, target, options, dropsPrivileges } = Object(value) as Partial<
    Record<keyof Recipe, unknown>
  >;
  const isText = (text: unknown): boolean => typeof text === 'string';
  return (
    Array.isArray(options) &&
    [program, source ?? '', sourceId ?? '', target].concat(options).every(isText) &&
    typeof dropsPrivileges === 'boolean'
  );
}

export function recipeInEnvironment(variables: readonly string[]): Recipe | undefined {
  const variable = variables.find((text) => text.startsWith(`${RECIPE_VARIABLE}=`));
  try {
    const value: unknown = JSON.parse(variable?.slice(RECIPE_VARIABLE.length + 1) ?? '');
    return isRecipe(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** gocryptfs runs itself again, with these in front of its arguments. */
const ADDED_BY_GOCRYPTFS = /^-(fg|notifypid=\d+)$/;

/** A script's name follows its interpreter, and perhaps one flag of that. */
const MOST_WORDS_BEFORE_PROGRAM = 2;

export function isDescriptorPath(word: string): boolean {
  return /^\/dev\/fd\/\d+$/.test(word);
}

/**
 * Reads `PROGRAM [SOURCE] TARGET [-o OPTIONS]`, where the program is that of `like`. A command of
 * any other form gives undefined, since a word that we do not know can mean anything.
 */
export function recipeInArguments(argv: readonly string[], like: Recipe): Recipe | undefined {
  const words = argv.filter((word) => !ADDED_BY_GOCRYPTFS.test(word));
  const options = words.at(-2) === '-o' ? splitForMount(words.splice(-2)[1] ?? '') : [];
  const target = words.pop();
  const source = like.source === undefined ? undefined : words.pop();
  const path = words.pop() ?? '';
  // sshfs and mergerfs install themselves as mount helpers too, under such names.
  const name = baseName(path).replace(/^mount\.(fuse\.)?/, '');
  if (target === undefined || words.length > MOST_WORDS_BEFORE_PROGRAM) return undefined;
  if (like.program !== path && like.program !== name) return undefined;
  return {
    program: like.program,
    source,
    target,
    options: options.map(({ text }) => text),
    dropsPrivileges: isDescriptorPath(target),
  };
}

/** `cache`, `nocache` and `cache=no` all set one thing. */
function settingOf(option: string): string {
  return toOption(option).name.replace(/^no[-_]?/, '');
}

/** The options that are no generic flags, by what they set. Order counts only within a setting. */
export function ownOptions(options: readonly string[]): Map<string, string[]> {
  const settings = new Map<string, string[]>();
  for (const option of [...new Set([...options].reverse())].reverse()) {
    if (specOf(option)?.flag) continue;
    const group = settings.get(settingOf(option)) ?? [];
    group.push(option);
    settings.set(settingOf(option), group);
  }
  return settings;
}

/** The names of the filesystem's own options that differ. A value may be a password. */
export function changedOptions(before: Recipe, after: Recipe): string[] {
  const [old, asked] = [ownOptions(before.options), ownOptions(after.options)];
  const changed = [...new Map([...old, ...asked])]
    .filter(([setting]) => old.get(setting)?.join() !== asked.get(setting)?.join())
    .map(([, group]) => toOption(group.at(-1) ?? '').name);
  return before.dropsPrivileges === after.dropsPrivileges
    ? changed
    : [...changed, 'drop_privileges'];
}

export function sameFilesystem(one: Recipe, other: Recipe): boolean {
  return one.program === other.program && one.source === other.source;
}

/** With no line in fstab, mount(8) repeats what the mount table shows, `user_id=` among it. */
export function comesFromTable(options: readonly string[]): boolean {
  return options.some((option) => option.startsWith('user_id='));
}
