/** Says in plain words what is wrong with a command line. */
import { likelySpelling } from '../../../conf/spelling';

export const PLAINER = {
  'Implications failed:': ' ',
  'Invalid values:': ' ',
  'Argument: %s, Given: %s, Choices: %s': '--%s cannot be %s; use one of %s',
  'Did you mean %s?': "unknown command; the nearest is '%s'",
};

/** yargs reads any value but "true" as false, and `--dry-run=yes` must not go ahead for real. */
export function vetSwitches(
  words: readonly string[],
  parsed: Record<string, unknown>,
): true | string {
  const odd = words
    .map((word) => /^--?([^=]+)=(?!true$|false$)/.exec(word)?.[1])
    .find((name) => name !== undefined && typeof parsed[name] === 'boolean');
  return odd === undefined || `--${odd} takes no value`;
}

function isKnown(name: string, flags: readonly string[]): boolean {
  const dashed = name.replace(/(?<=[a-z])[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
  return flags.includes(dashed) || flags.includes(dashed.replace(/^no-/, ''));
}

/** A flag that is mistyped, cut short, or written with one dash, and the one that was meant. */
function unknownFlag(words: readonly string[], flags: readonly string[]): string | undefined {
  const long = flags.filter((name) => name.length > 1);
  for (const word of words) {
    const [typed, dashes, name] = /^(--?)([a-z][^=]*)/i.exec(word) ?? [];
    if (!typed || !name) continue;
    const known =
      dashes === '--'
        ? isKnown(name, flags)
        : !long.includes(name) && isKnown(name[0] ?? '', flags);
    if (known) continue;
    const begun = long.filter((flag) => name.length > 1 && flag.startsWith(name));
    const meant = begun.length === 1 ? begun[0] : likelySpelling(name, long);
    return `unknown flag ${typed}${meant ? `; did you mean --${meant}?` : ''}`;
  }
  return undefined;
}

/** `message` is from yargs, and `flags` are the names that the chosen command takes. */
export function misuseText(
  message: string,
  words: readonly string[],
  flags: readonly string[],
): string {
  // An unknown flag takes the next word for its value, and then the path seems to be missing.
  const odd = /^(Unknown argument|Not enough non-option)/.test(message)
    ? unknownFlag(words, flags)
    : undefined;
  const [command = '-'] = words;
  const operand = ['edit', 'expose'].includes(command) ? 'name' : 'path';
  const text =
    odd ??
    message
      .replace(/^Not enough non-option.*/, `the ${operand} is missing`)
      .replace(/\s*\n\s*/g, ' ')
      .replace(/(\S+) -> (\S+)/, '--$1 needs --$2')
      .trim();
  const known = !command.startsWith('-') && !/command|^Unknown argument/.test(text);
  const see = `'fusegate ${known ? `${command} ` : ''}--help'`;
  return text.endsWith('?') ? `${text} See ${see}` : `${text}; see ${see}`;
}
